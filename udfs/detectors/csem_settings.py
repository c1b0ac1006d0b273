"""Settings of the combined LSTM."""

from ..section import Section


class CsemSettings(Section):
    pass
