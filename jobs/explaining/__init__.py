"""Why a turbine did or did not alarm, from what the nights stored. Nothing is decided here."""
