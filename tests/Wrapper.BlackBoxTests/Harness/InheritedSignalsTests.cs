namespace Wrapper.BlackBoxTests.Harness;

/// <summary>Checks that the signal tests do not depend on how the test run was started.</summary>
public class InheritedSignalsTests
{
    private static readonly int[] ReservedByTheCLibrary = [32, 33];

    // .NET always ignores PIPE, so the test process has at least one ignored signal that a child could inherit.
    [Fact]
    public void A_program_that_a_test_starts_ignores_no_signal()
    {
        var childStatus = Child.Run("cat", "/proc/self/status");

        var ignoredSignals = InheritedSignals.FindIgnoredSignals(childStatus);

        Assert.Empty(ignoredSignals.Except(ReservedByTheCLibrary));
    }

    [Fact]
    public void The_ignored_signals_are_read_from_the_mask() =>
        Assert.Equal([2, 3, 64], InheritedSignals.FindIgnoredSignals("Name:\tcat\nSigIgn:\t8000000000000006\n"));
}
