"""Choosing the device that trains."""

from ..core.errors import InputError


def choose_device(wanted: str, address: str | None, whole_machine: bool) -> str:
    """Return torch's name for the device. Only in local mode may a task take a GPU it was not given."""
    import torch

    if wanted == "cpu":
        return "cpu"
    if torch.cuda.is_available() and (address is not None or whole_machine):
        # A container that sees only its own GPU numbers it 0, whatever the host calls it.
        index = int(address) if address and address.isdecimal() else 0
        return f"cuda:{index if index < torch.cuda.device_count() else 0}"
    if wanted == "auto":
        return "cpu"
    cause = (
        "Spark gave the task no GPU" if torch.cuda.is_available() else "torch finds no GPU on the executor"
    )
    raise InputError(
        f"training.device is cuda, but {cause}. Give executors a GPU (docs/cluster.md), "
        "or set training.device=auto to fall back on the CPU."
    )
