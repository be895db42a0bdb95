from django.apps import AppConfig


class IncomingConfig(AppConfig):
    name = "portal.incoming"

    def ready(self) -> None:
        from portal.broadcasts import hooks
        from portal.dispatch.holds import portal_held
        from portal.incoming.drafts import new_times, workflow
        from portal.incoming.files import processing
        from portal.incoming.views import drafts
        from portal.incoming.weather import taking
        from portal.registry.procedure import times_approved

        portal_held.connect(processing.stop_sending)
        times_approved.connect(new_times.draft_warning)
        hooks.draft_finders.append(workflow.find)
        hooks.draft_sent.connect(taking.follow_the_draft)  # while the draft is still there
        hooks.draft_sent.connect(workflow.close_as_sent)
        hooks.send_bdr_actions |= {
            "save": drafts.save,
            "ask": drafts.save,
            "approve": drafts.approve,
            "approve-and-send": drafts.approve,
        }
