using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Applying;

/// <summary>Work under the lock that no history records: a user's step, or a format's callback.</summary>
/// <param name="Point">One of <see cref="JournalAction.BeforeMigrate"/>, <see cref="JournalAction.AfterMigrate"/> and the seed.</param>
/// <param name="Run">Gives false if it was left out or was allowed to fail, and otherwise throws a failure.</param>
public sealed record LockedStep(string Point, string Name, Func<LockedDatabase, bool> Run)
{
    /// <summary>Set if it is to succeed only once in a database. The journal knows it by this.</summary>
    public string? OnceKey { get; init; }

    public bool HasAlreadySucceeded(DatabaseStatus survey) =>
        OnceKey is not null
        && survey.Journal.Any(entry => (entry.Action, entry.Detail, entry.Outcome) == (Point, OnceKey, JournalOutcome.Succeeded));
}

/// <summary>A user's steps under one database's lock, and which of them this process has behind it.</summary>
public sealed class LockedSteps(params IReadOnlyList<LockedStep> all)
{
    private readonly HashSet<LockedStep> taken = [];

    public IEnumerable<LockedStep> Due(string point, DatabaseStatus survey) =>
        all.Where(hook => hook.Point == point && !taken.Contains(hook) && !hook.HasAlreadySucceeded(survey));

    /// <summary>What a migrator has to take the lock for, although no migration is pending.</summary>
    public IEnumerable<string> Outstanding(DatabaseStatus survey) =>
        Due(JournalAction.Seed, survey).Select(hook => $"the step {hook.Name}").Concat(survey.PendingStepMarkers.Take(1).Select(debt => debt.Name));

    internal void MarkTaken(LockedStep hook) => taken.Add(hook);
}
