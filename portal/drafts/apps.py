from django.apps import AppConfig


class DraftsConfig(AppConfig):
    name = "portal.drafts"

    def ready(self) -> None:
        from portal.broadcasts import hooks
        from portal.drafts import new_times, views, workflow
        from portal.registry.procedure import times_approved

        times_approved.connect(new_times.draft_warning)
        hooks.draft_finders.append(workflow.find)
        hooks.draft_sent.connect(workflow.close_as_sent)
        hooks.send_bdr_actions |= {
            "save": views.save,
            "ask": views.save,
            "approve": views.approve,
            "approve-and-send": views.approve,
        }
