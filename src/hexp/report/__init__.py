"""Numbers laid out for people: tables, plots and the HTML page."""
