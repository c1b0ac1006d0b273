"""All settings: what can be set, how a run is given them, and which of the lake's hold for whom."""

from .loading import load_settings
from .model import Destination, Settings, SparkSettings, StorageSettings, setting_fields

__all__ = ["Destination", "Settings", "SparkSettings", "StorageSettings", "load_settings", "setting_fields"]
