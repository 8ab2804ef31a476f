using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.State;

/// <summary>The words in the journal's <c>action</c> column. They are stored, so they never change.</summary>
public static class JournalAction
{
    public const string Migrate = "migrate";
    public const string Baseline = "baseline";
    public const string Resolve = "resolve";
    public const string AcceptEdit = "accept-edit";

    /// <summary>The checksum of a file that another tool applied, as dbwrap first saw it.</summary>
    public const string Adopt = "adopt";

    /// <summary>Stands in the journal only while a fresh install is under way.</summary>
    public const string Install = "install";
    public const string Background = "background";

    /// <summary>The application's own migrator.</summary>
    public const string Command = "command";
    public const string Setting = "setting";

    /// <summary>A migrator's word that it will not upgrade.</summary>
    public const string Refuse = "refuse";

    /// <summary>The three points at which steps and callbacks run under the lock.</summary>
    public const string BeforeMigrate = "before-migrate",
        AfterMigrate = "after-migrate",
        Seed = "seed";

    /// <summary>Stands in the journal from a migration's commit until the work that follows it has succeeded.</summary>
    public const string Owed = "owed";
    public const string OwedName = "the steps after the migrations";
}

/// <summary>The words in the journal's <c>outcome</c> column.</summary>
public static class JournalOutcome
{
    /// <summary>Under way, or killed.</summary>
    public const string Running = "running";
    public const string Succeeded = "succeeded";
    public const string Failed = "failed";

    /// <summary>Ended by a signal, or found killed.</summary>
    public const string Interrupted = "interrupted";
}

/// <summary>One attempt at something: a row of <c>dbwrap_log</c>.</summary>
/// <param name="Version">Empty where the attempt concerns no single migration.</param>
public sealed record JournalEntry(string Action, string Version, string Name)
{
    /// <summary>Gives the order. Zero until the row has been read back.</summary>
    public long Id { get; init; }

    /// <summary>Chosen by the writer, so that it can update its row without reading it.</summary>
    public string Attempt { get; init; } = "";

    public Direction Direction { get; init; }

    public string Outcome { get; init; } = JournalOutcome.Succeeded;

    /// <summary>See <see cref="Migration.Checksum"/>.</summary>
    public string? Checksum { get; init; }

    public string? Error { get; init; }

    public DateTimeOffset StartedAt { get; init; } = DateTimeOffset.UtcNow;

    public long DurationMs { get; init; }

    public string? Host { get; init; }

    public string? Service { get; init; }

    public bool Breaking { get; init; }

    /// <summary>Whether all of the work commits at once.</summary>
    public bool Atomic { get; init; } = true;

    /// <summary>Part of the work may be committed, and nothing since has finished or settled it.</summary>
    public bool HalfRun { get; init; }

    /// <summary>How many statements of the file are known to be committed.</summary>
    public long StatementsDone { get; init; }

    /// <summary>What the next attempt needs to know. Its form depends on the action.</summary>
    public string? Detail { get; init; }

    public DateTimeOffset EndedAt => StartedAt.AddMilliseconds(DurationMs);
}
