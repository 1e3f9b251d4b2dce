"""The cheapest column of each block at given prices, by dynamic programming along its chain."""

import math

from gdpc.backend.structures.blocks.kernel.state import LARGEST, Coupling, Grid, Pricing, place_of
from gdpc.kernels.arrays import Floats, Places
from gdpc.kernels.toolchain.linking import kernel


@kernel
def price_alone(grid: Grid, rows: Coupling, points: Places, multiplier: Floats, pricing: Pricing) -> float:
    find_places(grid, points, pricing)
    return lagrangian(grid, rows, points, multiplier, pricing)


def find_places(grid: Grid, points: Places, pricing: Pricing) -> None:
    for item in range(len(grid.first_point)):
        pricing.first_place[item] = place_of(points, grid.first_point[item])


def lagrangian(grid: Grid, rows: Coupling, points: Places, multiplier: Floats, pricing: Pricing) -> float:
    """A bound on the cost at the node that has these points left."""
    bound = 0.0
    for row in range(len(multiplier)):
        if not (0.0 if rows.ends[0, row] == -math.inf else -LARGEST) <= multiplier[row] <= LARGEST:
            multiplier[row] = 0.0
        bound -= multiplier[row] * rows.ends[int(multiplier[row] >= 0), row]
    for block in range(len(pricing.least)):
        first, last = grid.first_item[block], grid.first_item[block + 1] - 1
        for item in range(first, last + 1):
            _price_item(grid, rows, points, multiplier, pricing, item)
        if first < last:
            _sweep(grid, points, pricing, first, last, 1, pricing.forward)
        total, least, place = pricing.forward if first < last else pricing.own, math.inf, pricing.first_place[last]
        for other in range(pricing.first_place[last], pricing.first_place[last + 1]):
            if total[other] < least:
                least, place = total[other], other
        if least == math.inf:
            return least
        for item in range(last, first - 1, -1):
            pricing.best[item], place = points[place], pricing.source[place]
        pricing.least[block] = least
        bound += least
    return bound


def _price_item(grid: Grid, rows: Coupling, points: Places, multiplier: Floats, pricing: Pricing, item: int) -> None:
    price, own, features = pricing.price, pricing.own, grid.features
    price[item] = 0.0
    for entry in range(rows.first_entry[item], rows.first_entry[item + 1]):
        price[item, rows.feature[entry]] += multiplier[rows.row[entry]] * rows.coefficient[entry]
    first, last = pricing.first_place[item], pricing.first_place[item + 1]
    one, other = price[item, 1], price[item, 2]
    for place in range(first, last):
        own[place] = features[0, points[place]] + one * features[1, points[place]] + other * features[2, points[place]]
    for feature in range(3, price.shape[1]):
        each = price[item, feature]
        for place in range(first, last if each != 0.0 else first):
            own[place] += each * features[feature, points[place]]


def _sweep(grid: Grid, points: Places, pricing: Pricing, first: int, last: int, way: int, total: Floats) -> None:
    for place in range(pricing.first_place[first], pricing.first_place[first + 1]):
        total[place] = pricing.own[place]
    for item in range(first + way, last + way, way):
        link = max(item, item - way)
        least, most = grid.step[0, link], grid.step[1, link]
        _extend(
            grid, points, pricing, item - way, item, least if way > 0 else -most, most if way > 0 else -least, total
        )


def _extend(
    grid: Grid, points: Places, pricing: Pricing, before: int, item: int, least: float, most: float, total: Floats
) -> None:
    """The places within reach slide along, and the queue keeps those that may yet be the cheapest of them."""
    position, queue = grid.position, pricing.queue
    coming, end = pricing.first_place[before], pricing.first_place[before + 1]
    head = tail = 0
    for place in range(pricing.first_place[item], pricing.first_place[item + 1]):
        at = position[points[place]]
        while coming < end and at - position[points[coming]] >= least:
            while tail > head and total[queue[tail - 1]] >= total[coming]:
                tail -= 1
            queue[tail] = coming
            tail += 1
            coming += 1
        while head < tail and at - position[points[queue[head]]] > most:
            head += 1
        total[place] = pricing.own[place] + total[queue[head]] if head < tail else math.inf
        pricing.source[place] = queue[head]


@kernel
def keep_promising(grid: Grid, points: Places, pricing: Pricing, slack: float, kept: Places) -> int:
    """Lists the ends of the segments on which the last Lagrangian bound would rise by less than `slack`."""
    count, rise = 0, pricing.backward
    for block in range(len(pricing.least)):
        first, last = grid.first_item[block], grid.first_item[block + 1] - 1
        _sweep(grid, points, pricing, last, first, -1, rise)
        start, end = pricing.first_place[first], pricing.first_place[last + 1]
        for place in range(start, end):
            rise[place] += (pricing.forward[place] - pricing.own[place] if first < last else 0.0) - pricing.least[block]
        for place in range(start, end):
            is_kept = rise[place] < slack
            is_kept |= place > start and is_segment(grid, points, place - 1) and rise[place - 1] < slack
            is_kept |= place + 1 < end and is_segment(grid, points, place) and rise[place + 1] < slack
            kept[count] = points[place]
            count += is_kept
    return count


def is_segment(grid: Grid, points: Places, place: int) -> bool:
    """Whether the node has all that lies between this place and the next."""
    return bool(grid.is_joined[points[place]] and points[place + 1] == points[place] + 1)
