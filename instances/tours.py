"""Reading tours."""

from dominotsp.instances.errors import InputError
from dominotsp.instances.files import FilePath, reading
from dominotsp.instances.instance import Instance
from dominotsp.instances.tsplib import split_document


def read_tour(path: FilePath, instance: Instance) -> list[int]:
    """The positions, from 0, of the cities in a tour file."""
    with reading(path) as text:
        ids = split_document(text).section("TOUR_SECTION").integers().tolist()
        order = instance.order_of(ids[: ids.index(-1)] if -1 in ids else ids)
        if sorted(order) != list(range(instance.n)):
            raise InputError("the tour does not visit each city once")
        return order
