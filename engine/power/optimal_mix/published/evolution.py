"""The genetic algorithm and the particle swarm, which the publication designed but never ran."""

import math
from collections import deque
from collections.abc import Callable, Iterable
from functools import cache, partial
from itertools import combinations
from random import Random

from engine.power.optimal_mix.evaluator import CENT, NOTHING, Current, Evaluator, Mix
from engine.study.progress import Progress

# Assumed, as the publication gives no values.
_POPULATION = 30
_PULL_OWN, _PULL_BEST, _INERTIA = 0.5, 0.5, 0.3


class _Space:
    """What both searches need to know of the devices."""

    def __init__(self, evaluator: Evaluator, seed: int) -> None:
        self.evaluator, self.random, self.devices = evaluator, Random(seed), evaluator.devices
        self.tree, self.every = evaluator.grid.tree, range(len(evaluator.devices))
        self.profit = cache(evaluator.profit)

    def some(self, devices: Iterable[int], share: float) -> Mix:
        ordered = sorted(devices)
        return frozenset(
            self.random.sample(ordered, int(share * len(ordered) + self.random.random()))
        )

    def of_kind(self, devices: Iterable[int], *kinds: str) -> Mix:
        return frozenset(device for device in devices if self.devices[device].kind in kinds)

    def repaired(self, mix: Mix) -> Mix:
        """Drop random breakers until few enough are in series, and devices until in budget."""
        evaluator = self.evaluator
        for route, bearing in enumerate(evaluator.bearing):
            while math.isinf(evaluator.total_eur(route, mix & bearing)):
                mix -= {self.random.choice(sorted(self.of_kind(mix & bearing, "cb")))}
        while evaluator.cost(mix) > evaluator.budget_eur + CENT:
            mix -= {self.random.choice(sorted(mix))}
        return mix

    def first_mixes(self) -> list[Mix]:
        share = min(2 * len(self.evaluator.routes) / max(len(self.every), 1), 0.5)
        return [
            NOTHING,
            *(self.repaired(self.some(self.every, share)) for _ in range(_POPULATION - 1)),
        ]


class _Genetics(_Space):
    """The ten mutations and six crossovers. One that does not apply returns the mix unchanged."""

    def __init__(self, evaluator: Evaluator, seed: int) -> None:
        super().__init__(evaluator, seed)
        self.at: dict[int, list[int]] = {}  # the devices at each station
        for index in self.every:
            for station in self.stations_of(index):
                self.at.setdefault(station, []).append(index)
        self.alone = cache(lambda device: Current(evaluator).gain(frozenset([device])))
        self.mutations: list[Callable[[Mix], Mix]] = [
            partial(self.swap_at_station, "iss", "cb"),
            partial(self.swap_at_station, "cb", "iss"),
            self.move_breaker,
            lambda mix: mix - self.some(mix, self.random.random() / 2),
            self.guard_instead,
            self.breakers_on_trail,
            lambda mix: self.add_best(mix, self.over(self.worst_line(mix))),
            lambda mix: self.add_best(mix, self.over(self.random_line())),
            lambda mix: self.add_best(mix, self.random.choice(evaluator.bearing)),
            self.drop_double,
        ]
        self.crossovers: list[Callable[[Mix, Mix], Mix]] = [
            partial(self.best_per_route, ("iss", "scg", "cb")),
            lambda strong, weak: strong | self.some(weak, self.random.random()),
            self.fill_gaps,
            *(partial(self.best_per_route, (kind,)) for kind in ("scg", "iss", "cb")),
        ]

    def stations_of(self, device: int) -> set[int]:
        grid, vertices = self.evaluator.grid, self.devices[device].vertices
        if self.devices[device].kind == "iss":
            return set(vertices)
        if self.devices[device].kind == "cb":
            return {int(grid.end_station[self.tree.end[vertices[0]]])}
        return {
            int(grid.end_station[2 * (v - grid.stations) + side])
            for v in vertices
            for side in (0, 1)
        }

    def near(self, stations: Iterable[int]) -> Mix:
        return frozenset(device for station in stations for device in self.at.get(station, ()))

    def over(self, line: int) -> Mix:
        grid = self.evaluator.grid
        return self.near(grid.end_station.reshape(-1, 2)[line - grid.stations].tolist())

    def pick(self, devices: Mix) -> Mix:
        return frozenset([self.random.choice(sorted(devices))]) if devices else NOTHING

    def around(self, devices: Mix) -> Mix:
        return self.near(station for device in devices for station in self.stations_of(device))

    def random_line(self) -> int:
        return self.evaluator.grid.stations + self.random.randrange(self.evaluator.grid.lines)

    def worst_line(self, mix: Mix) -> int:
        evaluator = self.evaluator
        route = max(
            range(len(evaluator.routes)),
            key=lambda r: evaluator.minutes(r, mix & evaluator.bearing[r]),
        )
        minutes = evaluator.details(route, mix & evaluator.bearing[route])[0]
        return int(evaluator.routes[route].vertices[minutes.argmax()])

    def swap_at_station(self, old: str, new: str, mix: Mix) -> Mix:
        here = self.around(self.pick(self.of_kind(mix, old)))
        return (
            mix - self.of_kind(here, old) | self.of_kind(here, new)
            if self.of_kind(here, new)
            else mix
        )

    def move_breaker(self, mix: Mix) -> Mix:
        breaker = self.pick(self.of_kind(mix, "cb"))
        stations = [
            self.tree.parent[self.tree.parent[s]] for d in breaker for s in self.stations_of(d)
        ]
        onward = NOTHING.union(
            *(
                self.over(v)
                for d in breaker
                for v in self.devices[d].vertices
                if v >= self.evaluator.grid.stations
            )
        )
        target = self.pick(self.of_kind(self.near(stations) | onward, "cb") - mix)
        return mix - breaker | target if target else mix

    def guard_instead(self, mix: Mix) -> Mix:
        guard = self.pick(self.of_kind(self.every, "scg") - mix)
        return mix - self.of_kind(self.around(guard), "cb", "iss") | guard

    def breakers_on_trail(self, mix: Mix) -> Mix:
        on_trail = self.near(self.tree.path_to_source(self.random_line())[:-1])
        breakers = self.of_kind(on_trail, "cb")
        return mix - self.of_kind(on_trail, "iss") | self.pick(breakers) | self.pick(breakers)

    def add_best(self, mix: Mix, devices: Mix) -> Mix:
        return mix | {max(sorted(devices - mix), key=self.alone)} if devices - mix else mix

    def drop_double(self, mix: Mix) -> Mix:
        crowded = (mix & bearing for bearing in self.evaluator.bearing if len(mix & bearing) > 1)
        return mix - self.pick(NOTHING.union(*crowded))

    def best_per_route(self, kinds: tuple[str, ...], strong: Mix, weak: Mix) -> Mix:
        child, evaluator = strong - self.of_kind(strong, *kinds), self.evaluator
        for route, bearing in enumerate(evaluator.bearing):
            better = min(strong & bearing, weak & bearing, key=partial(evaluator.total_eur, route))
            child |= self.of_kind(better, *kinds)
        return child

    def fill_gaps(self, strong: Mix, weak: Mix) -> Mix:
        return strong | (weak - self.around(strong))

    def children(self, parents: list[Mix]) -> list[Mix]:
        """`parents` are in order of profit."""
        random = self.random
        mutants = round(_POPULATION * random.uniform(0.5, 1.5) / 2)
        chosen = parents[: min(3, mutants)] + random.choices(parents, k=max(mutants - 3, 0))
        found = []
        for mix in chosen:
            tries = (mutate(mix) for mutate in random.sample(self.mutations, len(self.mutations)))
            found.append(next((child for child in tries if child != mix), mix))
        pairs = _POPULATION - mutants
        distant, until = sorted(random.randint(0, pairs) for _ in range(2))
        couples = sorted(combinations(parents, 2), key=lambda pair: -len(pair[0] ^ pair[1]))[
            :distant
        ]
        for pool, number in (
            (parents[: 2 * (until - distant)], until - distant),
            (parents, pairs - until),
        ):
            couples += [(random.choice(pool), random.choice(pool)) for _ in range(number)]
        for couple in couples:
            strong, weak = sorted(couple, key=self.profit, reverse=True)
            found.append(random.choice(self.crossovers)(strong, weak))
        return [self.repaired(child) for child in found]

    def survivors(self, mixes: list[Mix]) -> list[Mix]:
        evaluator, mixes = (
            self.evaluator,
            sorted(dict.fromkeys(mixes), key=self.profit, reverse=True),
        )
        per_device = sorted(mixes, key=lambda mix: -self.profit(mix) / max(len(mix), 1))
        kept = dict.fromkeys(mixes[: 3 * _POPULATION // 4] + per_device[: _POPULATION // 4])
        while len(kept) < min(_POPULATION, len(mixes)):
            route = self.random.randrange(len(evaluator.routes))
            minutes = {
                m: evaluator.minutes(route, m & evaluator.bearing[route])
                for m in mixes
                if m not in kept
            }
            kept[min(minutes, key=minutes.__getitem__)] = None
        return [mix for mix in mixes if mix in kept]


def genetic(evaluator: Evaluator, progress: Progress) -> Mix:
    genetics, rounds = _Genetics(evaluator, evaluator.params.seed), evaluator.params.generations
    population = genetics.survivors(genetics.first_mixes())
    for done in range(rounds):
        progress.update(done / rounds, "Breeding mixes")
        if progress.out_of_time():
            break
        population = genetics.survivors(population + genetics.children(population))
    return population[0]


def swarm(evaluator: Evaluator, progress: Progress) -> Mix:
    """A velocity is a set of devices to switch on or off."""
    params, space = evaluator.params, _Space(evaluator, evaluator.params.seed)
    positions, memory = space.first_mixes(), 3 if params.swarm_memory else 1
    own_best = list(positions)
    pulls: list[deque[Mix]] = [deque(maxlen=memory) for _ in positions]
    speeds = [deque([NOTHING], maxlen=memory) for _ in positions]
    for done in range(2 * params.generations):
        progress.update(done / (2 * params.generations), "Moving the swarm")
        if progress.out_of_time():
            break
        best = max(own_best, key=space.profit)
        for index, position in enumerate(positions):
            pulls[index].append(
                space.some(own_best[index] ^ position, _PULL_OWN * space.random.random())
                | space.some(best ^ position, _PULL_BEST * space.random.random())
                | space.some(speeds[index][-1], _INERTIA)
            )
            barred = NOTHING.union(*speeds[index]) if params.swarm_memory else NOTHING
            speeds[index].append(NOTHING.union(*pulls[index]) - barred)
            positions[index] = space.repaired(position ^ speeds[index][-1])
            own_best[index] = max(own_best[index], positions[index], key=space.profit)
    return max(own_best, key=space.profit)
