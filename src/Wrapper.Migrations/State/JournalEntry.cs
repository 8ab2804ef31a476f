using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.State;

/// <summary>
/// One row of the journal, which is the table <c>dbwrap_log</c>. A row describes one attempt at some work, such as one run of one
/// migration, whether the attempt succeeded or not.
/// </summary>
/// <param name="Action">What was attempted. It is one of the constants in <see cref="JournalAction"/>.</param>
/// <param name="Version">The version of the migration. It is empty if the attempt is not about a single migration.</param>
/// <param name="Name">The name of the migration, or of the other work that was attempted.</param>
public sealed record JournalEntry(string Action, string Version, string Name)
{
    /// <summary>The primary key, which rises with each new row. It is zero in an entry that was not read from the database.</summary>
    public long Id { get; init; }

    /// <summary>
    /// A unique identifier that the writing process chooses. With this identifier, the process can update its row later without
    /// first asking the database for the <see cref="Id"/>.
    /// </summary>
    public string AttemptId { get; init; } = "";

    /// <summary>Whether the migration was being applied or reverted.</summary>
    public Direction Direction { get; init; }

    /// <summary>How the attempt ended. It is one of the constants in <see cref="JournalOutcome"/>.</summary>
    public string Outcome { get; init; } = JournalOutcome.Succeeded;

    /// <summary>The checksum that the migration's file had at the time. It is null if the attempt is not about a file.</summary>
    public string? Checksum { get; init; }

    /// <summary>The error message of a failed attempt.</summary>
    public string? Error { get; init; }

    public DateTimeOffset StartedAt { get; init; } = DateTimeOffset.UtcNow;

    public long DurationMs { get; init; }

    /// <summary>The name of the machine that made the attempt.</summary>
    public string? Host { get; init; }

    /// <summary>The <c>SERVICE_NAME</c> of the process that made the attempt, or null if that variable was not set.</summary>
    public string? ServiceName { get; init; }

    /// <summary>
    /// Whether the migration is marked <c>-- dbwrap: breaking</c>, which forbids older releases of the application to start. An older
    /// release does not have the file, so it reads the flag from here.
    /// </summary>
    public bool IsBreaking { get; init; }

    /// <summary>Whether all of the work is committed in one transaction.</summary>
    public bool IsAtomic { get; init; } = true;

    /// <summary>
    /// Whether the work was begun and has not finished, so that a part of it might be committed. The flag is cleared when a later attempt
    /// takes over the work, or when an operator runs <c>dbwrap resolve</c>.
    /// </summary>
    public bool IsHalfRun { get; init; }

    /// <summary>How many statements of the file are known to be committed.</summary>
    public long StatementsDone { get; init; }

    /// <summary>A note for later processes, such as where to continue. The form of the note depends on the action.</summary>
    public string? Detail { get; init; }

    public DateTimeOffset EndedAt => StartedAt.AddMilliseconds(DurationMs);
}
