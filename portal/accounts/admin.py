from django.contrib import admin
from django.contrib.auth.admin import UserAdmin as DjangoUserAdmin
from django.db.models import QuerySet
from django.http import HttpRequest

from portal.accounts import second_factor
from portal.accounts.models import User


@admin.register(User)
class UserAdmin(DjangoUserAdmin[User]):
    list_display = ["username", "email", "is_active", "is_staff", "enrolled", "last_login"]
    actions = ["reset_second_factor"]

    @admin.display(boolean=True, description="Second factor")
    def enrolled(self, user: User) -> bool:
        return user.has_second_factor

    @admin.action(description="Reset the second factor of selected users", permissions=["change"])
    def reset_second_factor(self, request: HttpRequest, users: QuerySet[User]) -> None:
        for user in users:
            second_factor.reset(user)
            self.log_change(request, user, "Reset the second factor.")
        self.message_user(request, "They will set up an authenticator when they next sign in.")
