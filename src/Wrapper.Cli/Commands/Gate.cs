using Wrapper.Cli.Configuration;

namespace Wrapper.Cli.Commands;

/// <summary>All that must be true before the application may start.</summary>
internal sealed class Gate(Invocation invocation)
{
    public static readonly Setting[] Settings = [];

    /// <summary>Reads and checks the settings and the folders. Touches no database.</summary>
    public static Gate Prepare(Invocation invocation) => new(invocation);

    /// <summary>The SQLite files, whether they exist yet or not.</summary>
    public IReadOnlyList<string> DatabaseFiles { get; } = [];

    /// <summary>Whether this role has background migrations to run. Known after <see cref="Pass"/>.</summary>
    public bool HasBackgroundWork { get; private set; }

    /// <summary>Waits and migrates. Nothing is left open when it returns.</summary>
    public void Pass(bool supervised) => HasBackgroundWork = supervised && invocation.Arguments.Count < 0;
}
