"""What every app uses: form fields, paging, spreadsheets, the clock and database helpers."""
