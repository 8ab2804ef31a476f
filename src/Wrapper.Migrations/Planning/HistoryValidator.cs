using Serilog;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Planning;

/// <summary>The reasons for which a folder and a history are not fit to run together. Each is exit code 65.</summary>
public static class HistoryValidator
{
    /// <summary>What stops every role, whether it migrates or waits.</summary>
    /// <param name="required">The version up to which a role without a folder knows the schema.</param>
    public static IEnumerable<WrapperException> Mismatches(DatabaseStatus survey, string? required = null)
    {
        foreach (var migration in survey.Edited)
        {
            yield return Changed(survey, migration);
        }

        if (survey.State.Journal.Doubt is { } doubt && Ahead(survey, required).FirstOrDefault() is { } stranger)
        {
            var problem = $"The database has {NameOf(survey, stranger)}, which this release does not know and which may be breaking.";
            yield return new WrapperException(ExitCode.Unfit, problem, doubt.Message);
        }

        var breaking = survey.Journal.Where(entry => entry.Breaking && IsAhead(survey, entry.Version, required));
        foreach (var entry in breaking.Where(entry => entry.HalfRun || StandsApplied(survey, entry)))
        {
            var undo = $"undo it by hand and run `dbwrap resolve {entry.Version} --as pending`";
            yield return new WrapperException(
                ExitCode.Unfit,
                $"The database has {(entry.HalfRun ? "part of " : "")}the breaking migration {entry.Name}, "
                    + "which this release does not know.",
                survey.IsApplied(entry.Version) && !entry.HalfRun
                    ? "Deploy a release that has it, or revert it with that release's `dbwrap down`."
                    : $"Deploy a release that has it, or {undo}."
            );
        }
    }

    /// <summary>Pending migrations that should have run before one that is applied.</summary>
    public static IEnumerable<WrapperException> Latecomers(DatabaseStatus survey)
    {
        if (survey.Folder.RunsOutOfOrder || survey.Pending.Count == 0)
        {
            return [];
        }

        var order = survey.VersionOrder;
        var highest = survey
            .History.Applied.Where(row => survey.Folder.Graph.Find(row.Version) is not { IsRepeatable: true })
            .Select(row => row.Version)
            .Max(order);
        return survey
            .Blocking.Where(late =>
                highest is not null && !late.IsRepeatable && late.Directives.Parents is null && order.Compare(late.Version, highest) < 0
            )
            .Where(late => !survey.Folder.StepsBack || !IsInTurn(survey, late))
            .Select(late => new WrapperException(
                ExitCode.Unfit,
                $"{late.Path} is out of order: it is pending, but the later version {highest} is applied.",
                survey.Folder.Format.AdviseOnLatecomer(late)
            ));
    }

    /// <summary>Marks of another tool's unfinished work. dbwrap's own have a journal entry from which it can go on.</summary>
    public static IEnumerable<WrapperException> DirtyRows(DatabaseStatus survey) =>
        survey
            .History.Dirty.Where(version => !survey.HalfRun.Any(entry => entry.Version == version))
            .Select(version => new WrapperException(
                ExitCode.Unfit,
                $"{survey.State.Tables.History.Name} marks version {version} as dirty: it was begun and did not finish.",
                HowToResolve(version)
            ));

    public static WrapperException HalfRun(JournalEntry entry, string? why = null) =>
        new(
            ExitCode.Unfit,
            $"{entry.Name} is half-run{(entry.Direction == Direction.Down ? " on its way down" : "")}: {why ?? Extent(entry)}",
            HowToResolve(entry.Version)
        );

    public static string HowToResolve(string version) =>
        $"Look at the database. Then finish the work by hand and run `dbwrap resolve {version} --as applied`, "
        + $"or undo it and run `dbwrap resolve {version} --as pending`.";

    public static void Require(params IEnumerable<WrapperException> problems)
    {
        if (problems.ToList() is [var first, .. var others])
        {
            throw others.Count == 0
                ? first
                : new WrapperException(ExitCode.Unfit, first.Message, $"`dbwrap verify` lists {others.Count} more.");
        }
    }

    /// <summary>Says what is odd, and no reason to stop.</summary>
    public static void Warn(DatabaseStatus survey, ILogger log)
    {
        if (survey.State.Journal.Doubt is { } doubt)
        {
            log.Warning("Failed and half-run migrations cannot be seen. {Reason}", doubt.Message);
        }

        if (survey.Folder.Migrations.Count > 0 && survey.Unknown.Count > 0)
        {
            log.Warning(
                "The database is ahead of this release: it has {Migrations}, which {Folder} does not",
                MessageText.List(survey.Unknown.Select(row => NameOf(survey, row))),
                survey.Folder.Path
            );
        }

        foreach (var version in survey.HalfRun.Select(entry => entry.Version).Union(survey.History.Dirty))
        {
            if (survey.Folder.Graph.Find(version) is null)
            {
                log.Warning("Version {Version}, which this release does not know, is running or half-run", version);
            }
        }
    }

    public static string NameOf(DatabaseStatus survey, AppliedMigration row) => row.Name ?? survey.LastSuccess(row.Version)?.Name ?? row.Version;

    /// <summary>All higher versions that are applied stand before it, and no tool that would pass over it has applied them.</summary>
    private static bool IsInTurn(DatabaseStatus survey, Migration late)
    {
        var before = survey.Folder.Migrations.TakeWhile(file => file.Version != late.Version).Select(file => file.Version).ToHashSet();
        return survey
            .History.Applied.Where(row => survey.VersionOrder.Compare(row.Version, late.Version) > 0)
            .All(row => before.Contains(row.Version) && survey.LastSuccess(row.Version)?.Action == JournalAction.Migrate);
    }

    private static WrapperException Changed(DatabaseStatus survey, Migration file)
    {
        var recorded = NameOf(survey, survey.FindApplied(file)!);

        // Accepting the "edit" of a file that has never run would skip it for good.
        return recorded != file.Version && MigrationName.Title(recorded) != MigrationName.Title(file.Name)
            ? new WrapperException(
                ExitCode.Unfit,
                $"Version {file.Version} was applied from {recorded}, and {file.Path} has another name and another checksum.",
                $"Restore {recorded}, and give this file a version that is free. "
                    + $"If {survey.State.Tables.History.Name} is another application's history, give this one its own with --table."
            )
            : new WrapperException(
                ExitCode.Unfit,
                $"{file.Path} has changed since it was applied: its checksum differs from the recorded one.",
                "Restore the file, and put the change into a new migration. If the edit needs no SQL to run, accept it with "
                    + $"`dbwrap resolve {file.Version} --as applied`."
            );
    }

    /// <summary>The journal counts where the history has lost the row, unless the file is in the folder under another version.</summary>
    private static bool StandsApplied(DatabaseStatus survey, JournalEntry entry) =>
        survey.LastSuccess(entry.Version) == entry
        && !survey.IsFresh
        && !survey.Folder.Migrations.Any(file => file.Checksum == entry.Checksum);

    private static IEnumerable<AppliedMigration> Ahead(DatabaseStatus survey, string? required) =>
        survey.Unknown.Where(row => IsAhead(survey, row.Version, required));

    private static bool IsAhead(DatabaseStatus survey, string version, string? required) =>
        survey.Folder.Graph.Find(version) is null
        && (required is null || survey.VersionOrder.Compare(version, survey.Folder.Format.CanonicalVersion(required)) > 0);

    private static string Extent(JournalEntry entry) =>
        entry.StatementsDone > 0
            ? $"it stopped after {MessageText.Count(entry.StatementsDone, "statement")}."
            : "it was begun and did not finish.";
}
