"""Hand the clock's table, with its row, to the simulator, whose next migration takes it."""

from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("clock", "0001_initial")]

    operations = [
        migrations.SeparateDatabaseAndState(
            database_operations=[
                migrations.AlterModelTable("ClockSetting", "simulator_clocksetting")
            ],
            state_operations=[migrations.DeleteModel("ClockSetting")],
        )
    ]
