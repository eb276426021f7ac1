"""The reachability graph of a net: its markings, and the firings between them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from petri.exact import search
from petri.exact.tables import MarkingPacking, Words, compile_formula, firing_tables
from petri.exact.unboundedness import refuse_if_unbounded
from petri.model.errors import invalid_rate_error, timeless_trap_error, undefined_formula_error
from petri.model.formulas import Formula
from petri.model.net import MAX_TOKENS, Net
from relsim import deadline
from relsim.errors import LimitError
from relsim.numerics.arrays import Flags, Floats, Indexes
from relsim.numerics.ctmc.chain import reachable

_EDGES_PER_MARKING = 20  # with more, a marking counts as several, which bounds the memory
_WORDS_PER_MARKING = 16
_WORK_PER_MARKING = 500  # as multiply-adds that would take as long
_LONGEST_LOOP = 300  # firings looked back over for a proof of growth
_CHUNK_SIZE = 1 << 22  # numbers, when markings are unpacked


@dataclass(frozen=True, eq=False)
class NetStateSpace:
    """Marking 0 is the initial one. The edges of marking i are from `rows[i]` to `rows[i + 1]`."""

    net: Net
    packing: MarkingPacking
    markings: Words
    vanishing: Flags
    rows: NDArray[np.int32]
    targets: NDArray[np.int32]
    speeds: Floats
    """The rate of each edge, or its weight if it leaves a vanishing marking."""
    fired: NDArray[np.int32]

    def __len__(self) -> int:
        return len(self.markings)

    def tokens(self, states: Indexes | list[int] | slice) -> Indexes:
        return self.packing.unpack(self.markings[states])

    def values(self, formula: Formula, wanted: Flags | None = None) -> Floats:
        """The formula in each marking, or in each that is `wanted`."""
        markings = self.markings if wanted is None else self.markings[wanted]
        names, code = list(self.net.places), compile_formula(self.net, formula)
        places = np.flatnonzero([name in set(formula.places) for name in names])
        tokens, values = np.zeros(len(names), np.uint32), np.empty(len(markings))
        search.evaluate_all(
            code, self.packing.fields, places, markings, tokens, np.zeros(len(code)), values
        )
        if (undefined := np.isnan(values)).any():
            marking = self.packing.unpack(markings[[undefined.argmax()]])[0]
            raise undefined_formula_error(self.net, f"'{formula}'", marking)
        return values

    def sources(self) -> Indexes:
        """The marking that each edge leaves."""
        return np.repeat(np.arange(len(self)), np.diff(self.rows))

    def reachable(self, origins: Flags, edges: Flags) -> Flags:
        """The markings that these edges lead to from the origins, those included."""
        entries = np.ones(edges.sum()), (self.sources()[edges], self.targets[edges])
        return reachable(sparse.csr_array(entries, shape=(len(self), len(self))), origins)

    def matrix(self, values: Floats) -> sparse.csr_array:
        """One entry for each edge, on the space's own arrays: copy it before changing it."""
        return sparse.csr_array((values, self.targets, self.rows), shape=(len(self), len(self)))

    @cached_property
    def closed(self) -> Indexes:
        """Each marking's closed class, counted from 0; -1 where it can be left for good."""
        graph = sparse.csr_matrix(self.matrix(self.speeds), copy=True)
        graph.sum_duplicates()  # on which csgraph's search for components never ends
        count, labels = csgraph.connected_components(graph, connection="strong")
        is_open = np.zeros(count, bool)
        if count > 1:
            sources = np.repeat(labels, np.diff(self.rows))
            is_open[sources[sources != labels[self.targets]]] = True
        return np.where(is_open, -1, np.cumsum(~is_open) - 1)[labels]

    def refuse_timeless_traps(self) -> None:
        """Raise at a closed class of vanishing markings, in which time would stand still."""
        if not self.vanishing.any():
            return
        trapped = ~np.isin(self.closed, [-1, *np.unique(self.closed[~self.vanishing])])
        if trapped.any():
            state = int(trapped.argmax())
            inside = np.repeat(self.closed == self.closed[state], np.diff(self.rows))
            names = list(self.net.transitions)
            fired = [names[number] for number in np.unique(self.fired[inside])]
            raise timeless_trap_error(self.net, fired, self.tokens([state])[0])


def explore(net: Net, max_markings: int, halt_unless: Formula | None = None) -> NetStateSpace:
    """No timed transition fires from a marking in which `halt_unless` is false."""
    return _ReachabilitySearch(net, max_markings, halt_unless).run()


class _ReachabilitySearch:
    """Gives the kernel more room, or wider fields, whenever it asks."""

    def __init__(self, net: Net, max_markings: int, halt_unless: Formula | None) -> None:
        self.net, self.max_markings, self.halt_unless = net, max_markings, halt_unless
        self.rules = firing_tables(net, halt_unless)
        self.packing = MarkingPacking.first_guess(net)
        self.spare = len(net.transitions) + 1
        index = {place: number for number, place in enumerate(net.places)}
        changes = sparse.dok_array((self.spare, len(index)), dtype=np.int64)
        for number, transition in enumerate(net.transitions.values()):
            for place, change in transition.changes.items():
                changes[number, index[place]] = change
        self.changes = changes.tocsr()
        self.store = search.MarkingStore(
            self.packing.pack(np.array([[place.tokens for place in net.places.values()]])),
            parents=np.array([-1], np.int32),
            vanishing=np.zeros(1, bool),
            rows=np.zeros(1, np.int32),
            targets=np.zeros(0, np.int32),
            speeds=np.zeros(0),
            fired=np.zeros(0, np.int32),
            slots=np.zeros(0, np.int32),
            cursor=np.array([(0, 1, 0, 0.0)], search.CURSOR),
        )
        self.cursor = self.store.cursor[0]

    def run(self) -> NetStateSpace:
        room = np.zeros(len(self.net.places), np.uint32), np.zeros(len(self.rules.code))
        changes, outcome = self._packed_changes(), search.FULL
        while outcome != search.DONE:
            if outcome == search.FULL:
                self._grow()
            elif outcome == search.TOO_NARROW:
                self._widen(int(self.cursor["culprit"]))
                changes = self._packed_changes()
            else:
                self._refuse_formula(outcome)
            before = int(self.cursor["next"])
            outcome = search.expand(self.rules, self.packing.fields, changes, self.store, *room)
            expanded = int(self.cursor["next"]) - before
            deadline.check(expanded * (_WORK_PER_MARKING + 10 * self.spare))
        self._require_within_limit()
        store, count = self.store, int(self.cursor["found"])
        self._resize(count, int(store.rows[count]))
        arrays = store.vanishing, store.rows, store.targets, store.speeds, store.fired
        return NetStateSpace(self.net, self.packing, store.markings, *arrays)

    def _packed_changes(self) -> Words:
        step = max(_CHUNK_SIZE // len(self.net.places), 1)
        pieces = (self.changes[at : at + step].toarray() for at in range(0, self.spare, step))
        return np.vstack([self.packing.pack(piece) for piece in pieces])

    def _resize(self, states: int, edges: int) -> None:
        """In place, so that a large array is never held twice."""
        store = self.store
        store.markings.resize((states, self.packing.words), refcheck=False)
        for array, size in (
            (store.parents, states),
            (store.vanishing, states),
            (store.rows, states + 1),
            *((of_edges, edges) for of_edges in (store.targets, store.speeds, store.fired)),
        ):
            array.resize(size, refcheck=False)

    def _grow(self) -> None:
        self._require_within_limit()
        store, found = self.store, int(self.cursor["found"])
        states, edges = len(store.markings), len(store.targets)
        if found + self.spare >= states:
            if found > 1000:
                self._refuse_if_unbounded(found - 1)
            states = min(max(2 * found, 1024), self.max_markings + 1) + self.spare
        if int(store.rows[self.cursor["next"]]) + self.spare > edges:
            edges += max(min(edges, edges // 4 + 1_000_000), 4096 + self.spare)
        self._resize(states, edges)
        if len(store.slots) != 2 * states:
            self._index()

    def _index(self) -> None:
        self.store = self.store._replace(slots=np.full(2 * len(self.store.markings), -1, np.int32))
        search.fill_hash_table(self.store.markings, self.store.slots, int(self.cursor["found"]))

    def _widen(self, place: int) -> None:
        state, found = int(self.cursor["next"]), int(self.cursor["found"])
        self._refuse_if_unbounded(state)
        if self.packing.widths[place] >= MAX_TOKENS.bit_length():
            raise LimitError(
                f"place '{list(self.net.places)[place]}' passes {MAX_TOKENS:,} tokens; give it a "
                "capacity"
            )
        old, self.packing = self.packing, self.packing.widened(place)
        markings = np.zeros((len(self.store.markings), self.packing.words), np.uint64)
        step = max(_CHUNK_SIZE // len(self.net.places), 1)
        for at in range(0, found, step):
            piece = slice(at, min(at + step, found))
            markings[piece] = self.packing.pack(old.unpack(self.store.markings[piece]))
        self.store = self.store._replace(markings=markings)
        self._index()

    def _refuse_if_unbounded(self, state: int) -> None:
        """Look back along the path to a marking for firings that can be repeated without end."""
        store, path, fired = self.store, [state], list[int]()
        while path[-1] > 0 and len(fired) < _LONGEST_LOOP:
            parent = int(store.parents[path[-1]])
            onward = store.targets[store.rows[parent] : store.rows[parent] + self.spare]
            fired.append(int(store.fired[store.rows[parent] + np.argmax(onward == path[-1])]))
            path.append(parent)
        markings = self.packing.unpack(store.markings[path[::-1]])
        refuse_if_unbounded(self.net, markings, fired[::-1], self.halt_unless)

    def _require_within_limit(self) -> None:
        found, edges = int(self.cursor["found"]), int(self.store.rows[self.cursor["next"]])
        weight = max(
            found, edges / _EDGES_PER_MARKING, found * self.packing.words / _WORDS_PER_MARKING
        )
        if weight <= self.max_markings and edges < 1.6e9:
            return
        self._refuse_if_unbounded(found - 1)
        latest = self.packing.unpack(self.store.markings[max(found - 1000, 0) : found]).max(axis=0)
        gains = latest - [place.tokens for place in self.net.places.values()]
        place = int(gains.argmax())
        limit = self.max_markings
        size = f"{limit:,} markings" if found > limit else f"room for {limit:,} allows"
        otherwise = ", or try relsim simulate" if self.net.is_timed else ""
        raise LimitError(
            f"the net has more than {size}, and place '{list(self.net.places)[place]}' has grown "
            f"most, to {latest[place]:,}; raise --max-states{otherwise}"
        )

    def _refuse_formula(self, outcome: int) -> None:
        tokens = self.packing.unpack(self.store.markings[[self.cursor["next"]]])[0]
        if outcome == search.BAD_CONDITION:
            raise undefined_formula_error(self.net, "up", tokens)
        name = list(self.net.transitions)[self.cursor["culprit"]]
        if outcome == search.BAD_GUARD:
            raise undefined_formula_error(self.net, f"the guard of '{name}'", tokens)
        raise invalid_rate_error(self.net, name, float(self.cursor["value"]), tokens)
