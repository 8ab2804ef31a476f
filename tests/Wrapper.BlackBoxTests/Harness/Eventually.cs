using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Wrapper.BlackBoxTests.Harness;

public static class Eventually
{
    /// <summary>Only a test that fails waits this long.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(90);

    public static void True(
        Func<bool> condition,
        Func<string>? context = null,
        [CallerArgumentExpression(nameof(condition))] string what = ""
    )
    {
        for (var clock = Stopwatch.StartNew(); !condition(); Thread.Sleep(10))
        {
            if (clock.Elapsed > Patience)
            {
                Assert.Fail($"Never became true: {what}\n{context?.Invoke()}");
            }
        }
    }
}
