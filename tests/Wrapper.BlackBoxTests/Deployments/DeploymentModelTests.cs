using System.Globalization;

namespace Wrapper.BlackBoxTests.Deployments;

/// <summary>
/// Each of the first two tests plays DBWRAP_MODEL_SEQUENCES sequences, from the seed DBWRAP_MODEL_SEED on, through the file
/// DBWRAP_MODEL_FILE. They take the whole machine, so no other test runs beside them.
/// </summary>
[Collection(nameof(Alone))]
[Trait("Engine", "Postgres")]
public class DeploymentModelTests(Stage stage) : IClassFixture<Stage>
{
    private const int MostToShrink = 40;

    // On the test class itself, it would have a second stage made that is never disposed.
    [CollectionDefinition(nameof(Alone), DisableParallelization = true)]
    public class Alone;

    private static string FileUnderTest =>
        Variable("DBWRAP_MODEL_FILE") is { } path ? Path.GetFullPath(path, Repository.Root) : Repository.Dbwrap;

    [Fact]
    public void Without_a_mistake_every_deploy_starts_and_each_migration_runs_once() => AssertKept(withMistakes: false, quickCount: 20);

    [Fact]
    public void After_a_mistake_nothing_runs_twice_and_nothing_starts_without_its_schema() =>
        AssertKept(withMistakes: true, quickCount: 50);

    [Theory]
    [InlineData(0, "while [ $# -gt 0 ] && [ \"$1\" != -- ]; do shift; done; [ $# = 0 ] || exec env \"$@\"", Breach.StartedWithoutItsSchema)]
    [InlineData(1, "cat migrations/*[0-9].sql | sqlite3 \"${DATABASE_URL#sqlite:}\" >&2; shift 2; exec \"$@\"", Breach.RanTwice)]
    [InlineData(2, "exit 65", Breach.DidNotStart)]
    [InlineData(3, "exit 134", Breach.Crashed)]
    public void A_file_that_breaks_the_promise_is_caught_and_the_sequence_is_shrunk(int seed, string script, Breach breach)
    {
        using var sandbox = new Sandbox().Write("faulty", $"#!/bin/sh\n{script}\n", executable: true);
        Step deploy = new(Routine.Deploy, 0), release = new(Routine.Release, 0);
        var sequence = Sequence.Draw(seed, withMistakes: false) with { Steps = [release, deploy, release, release, deploy, deploy] };

        var failure = Play(sequence)?.Shrink(Play);

        Assert.Equal(breach, failure?.Breach);
        Assert.Equal(breach == Breach.RanTwice ? [deploy, deploy] : [deploy], failure!.Sequence.Steps);

        Failure? Play(Sequence played) => stage.Play(played, sandbox.PathOf("faulty"));
    }

    private static string? Variable(string name) => Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;

    private static int Number(string name, int otherwise) =>
        Variable(name) is { } value ? int.Parse(value, CultureInfo.InvariantCulture) : otherwise;

    private void AssertKept(bool withMistakes, int quickCount)
    {
        var seeds = Enumerable.Range(Number("DBWRAP_MODEL_SEED", 1), Number("DBWRAP_MODEL_SEQUENCES", quickCount)).ToList();
        Assert.NotEmpty(seeds);

        var failures = Stage.SideBySide(seeds, seed => Play(Sequence.Draw(seed, withMistakes))).OfType<Failure>().ToList();

        var samples = failures.OrderBy(failure => failure.Sequence.MistakeNames.Count()).DistinctBy(failure => failure.Kind);
        var shrunk = Stage.SideBySide(samples.Take(MostToShrink), failure => failure.Shrink(Play));
        Assert.True(
            failures.Count == 0,
            $"{failures.Count} of {seeds.Count} sequences failed: {string.Join(' ', failures.Select(failure => failure.Sequence.Seed))}\n"
                + "To play one again, run this test with DBWRAP_MODEL_SEQUENCES=1 and its seed in DBWRAP_MODEL_SEED.\n\n"
                + string.Join('\n', shrunk.OrderBy(failure => failure.Story.Count).DistinctBy(failure => failure.Kind))
        );

        Failure? Play(Sequence sequence) => stage.Play(sequence, FileUnderTest);
    }
}
