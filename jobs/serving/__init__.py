"""`rotorwatch serve`: the report's pages, always current, with forms. Start at `app.py`."""
