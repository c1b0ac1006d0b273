import json

from rotorwatch.udfs.core.model import Model
from rotorwatch.udfs.tasks.training import _peer


def test_a_neighbours_gammas_sum_alike_in_whatever_order_they_arrive():
    gammas = [("a", 0.1), ("b", 0.2), ("c", 0.3)]  # their sum's last digit depends on the order
    source = Model().to_row() | {"neighbour_id": "T02"}
    peers = [_peer(source | {"gamma": json.dumps(dict(order))}) for order in (gammas, gammas[::-1])]
    assert [sum(peer.gamma.values()) for peer in peers] == [sum((0.1, 0.2, 0.3))] * 2
