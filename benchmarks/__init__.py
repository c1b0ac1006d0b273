"""A module for each table of figures in the manual. Each has `run(options)`, which prints its table."""

from typing import NamedTuple


class Benchmark(NamedTuple):
    """`minutes` are on two idle cores, once the benchmarks above it have left their backtests and lakes."""

    page: str
    minutes: int
    measures: str


class Options(NamedTuple):
    """A `tiny` run takes the same steps on so little data that its figures mean nothing."""

    seeds: tuple[int, ...] = ()
    tiny: bool = False

    def seeds_or(self, published: tuple[int, ...] = (1, 2, 3, 4)) -> tuple[int, ...]:
        """Return the seeds that were asked for, or else those of the manual."""
        return (self.seeds or published)[: 1 if self.tiny else None]


BENCHMARKS = {
    "failures": Benchmark("results.md", 18, "False alarms, and warnings of real failures"),
    "faults": Benchmark("results.md", 12, "Alarms on made-up faults in real signals"),
    "sensitivity": Benchmark("results.md", 7, "Whether a rise of the reported sensitivity raises an alarm"),
    "repairs": Benchmark("results.md", 15, "Verdicts on made-up and real repairs"),
    "peers": Benchmark("results.md", 4, "Turbines that stand out from their peers"),
    "voters": Benchmark("results.md", 1, "What a vote for each further method adds"),
    "naming": Benchmark("results.md", 3, "How often the classifier names a made-up fault"),
    "claims": Benchmark("claims.md", 6, "The papers' claims on real data"),
    "availability": Benchmark("availability.md", 5, "Lost energy, beside openoa's figures"),
    "commands": Benchmark("benchmarks.md", 11, "The time of each command on little data"),
    "fleet": Benchmark("benchmarks.md", 25, "The time and memory of a night of 500 and 1,000 turbines"),
    "pages": Benchmark("benchmarks.md", 2, "The time of the report and of served pages"),
    "models": Benchmark("benchmarks.md", 6, "The CPU time of training, scoring, similarity and parsing"),
}
