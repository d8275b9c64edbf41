"""Users' spreadsheets, however they were typed or saved."""
