using System.Globalization;
using System.Runtime.InteropServices;

namespace Wrapper.BlackBoxTests.Harness;

/// <summary>
/// Makes sure that the programs which the tests start have the default action for every signal. <see cref="Child"/> calls this class.
/// </summary>
/// <remarks>
/// A program inherits the signals that its parent ignores. The test process may ignore several: a shell script starts
/// <c>tests/run &amp;</c> with INT and QUIT ignored, nohup ignores HUP, and .NET ignores PIPE. A signal that has a handler is not
/// inherited, because exec resets that signal to its default action. So this class replaces each "ignore" with a handler that does
/// nothing. The test process behaves as before, and its children start with default actions.
/// </remarks>
public static class InheritedSignals
{
    private const int HighestSignal = 64;
    private const string IgnoredSignalsField = "SigIgn:";

    /// <summary>Gives each signal that this process ignores a handler that does nothing.</summary>
    public static void StopPassingOnIgnoredSignals()
    {
        // Managed code must not run in a signal handler. The C function getpid is safe there, and has no effect.
        var libc = NativeLibrary.Load("libc.so.6");
        var doNothing = NativeLibrary.GetExport(libc, "getpid");

        var processStatus = File.ReadAllText("/proc/self/status");
        foreach (var signalNumber in FindIgnoredSignals(processStatus))
        {
            // The call fails only for the signals 32 and 33, which the C library reserves and which no test sends.
            _ = signal(signalNumber, doNothing);
        }
    }

    /// <summary>
    /// Reads the ignored signals from the text of <c>/proc/PID/status</c>. The lowest bit of the mask stands for signal 1, so the line
    /// <c>SigIgn: 0000000000000006</c> gives 2 (INT) and 3 (QUIT).
    /// </summary>
    public static List<int> FindIgnoredSignals(string processStatus)
    {
        var line = processStatus.Split('\n').Single(line => line.StartsWith(IgnoredSignalsField, StringComparison.Ordinal));
        var mask = ulong.Parse(line[IgnoredSignalsField.Length..], NumberStyles.HexNumber, CultureInfo.InvariantCulture);

        var ignoredSignals = new List<int>();
        for (var signalNumber = 1; signalNumber <= HighestSignal; signalNumber++)
        {
            var bit = 1UL << (signalNumber - 1);
            if ((mask & bit) != 0)
            {
                ignoredSignals.Add(signalNumber);
            }
        }

        return ignoredSignals;
    }

    [DllImport("libc")]
    private static extern nint signal(int signalNumber, nint handler);
}
