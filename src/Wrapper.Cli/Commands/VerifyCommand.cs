using System.Text.Json;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Output;
using Wrapper.Cli.Usage;

namespace Wrapper.Cli.Commands;

/// <summary>
/// <c>dbwrap verify</c>: lists every problem that would make dbwrap refuse to migrate. <c>dbwrap up</c> makes the same checks, but stops at
/// the first problem. This command changes nothing.
/// </summary>
internal static class VerifyCommand
{
    public static Command Definition =>
        new Command("verify", "Check the migration files against the database", Run)
        {
            Group = CommandGroup.Inspecting,
            Description = "Lists every problem that would make dbwrap refuse to migrate, such as an applied file that was edited later. "
                + "It changes nothing, and exits with 65 if there is a problem.",
            Examples = ["dbwrap verify", "dbwrap verify --json"],
            AdditionalSettings = [OutputSettings.Json],
            UsedGlobalSettings =
            [
                .. GlobalSettings.ForReadingDatabase,
                DatabaseSettings.MigrationUrl,
                DatabaseSettings.MigrationUrlEnv,
                DatabaseSettings.OutOfOrder,
                DatabaseSettings.AllowRerun,
                DatabaseSettings.Python,
            ],
            SettingsShownFirst = [DatabaseSettings.Url, DatabaseSettings.Dir, OutputSettings.Json],
        };

    private static int Run(Invocation invocation)
    {
        var databases = DatabaseComponents.CreateAllWithFolders(invocation);
        var statuses = databases.Select(database => database.ReadStatus()).ToList();
        var results = databases.Zip(statuses, Verify).ToList();

        var asJson = invocation.Settings.IsOn(OutputSettings.Json);
        foreach (var result in results)
        {
            LogProblems(result);
            if (!asJson)
            {
                invocation.Output.WriteLine($"{result.Database.Connector.DisplayName}: {Summarize(result)}");
            }
        }

        if (asJson)
        {
            invocation.Output.WriteJsonPerDatabase(results, result => result.Database.Name, WriteResult);
        }

        var hasProblems = results.Exists(result => result.Problems.Count > 0);
        return hasProblems ? (int)ExitCode.InvalidMigrations : (int)ExitCode.Success;
    }

    private static VerificationResult Verify(DatabaseComponents database, DatabaseStatus status)
    {
        var migrator = database.Migrator;
        var problems = FindHistoryProblems(status);

        // Parse each pending file to its end, without running it.
        foreach (var migration in status.PendingMigrations)
        {
            var step = new PlannedMigration(migration, Direction.Up);
            CollectProblem(problems, () => migrator.CheckFiles(status, [step]));
        }

        // A pending migration might already have run without being recorded. RefuseReruns throws if it finds evidence of that.
        // PendingBeforeStart lists the pending migrations, except for the background migrations.
        var pendingSteps = status.PendingBeforeStart.Select(migration => new PlannedMigration(migration, Direction.Up)).ToList();
        CollectProblem(problems, () => migrator.RefuseReruns(pendingSteps));

        var maskedMessages = problems.Select(problem => database.Context.Secrets.Mask(problem.Message)).ToList();
        return new VerificationResult(database, status, maskedMessages);
    }

    /// <summary>Finds edited files, files that are out of order, and migrations that were begun and not finished.</summary>
    private static List<WrapperException> FindHistoryProblems(DatabaseStatus status)
    {
        var problems = new List<WrapperException>();
        problems.AddRange(HistoryValidator.FindMismatches(status));
        problems.AddRange(HistoryValidator.FindOutOfOrderMigrations(status));

        // A "dirty" version was left unfinished by another migration tool, and a "half-run" migration was left unfinished by dbwrap.
        problems.AddRange(HistoryValidator.FindDirtyVersions(status));
        foreach (var journalEntry in status.HalfRunEntries)
        {
            problems.Add(HistoryValidator.CreateHalfRunError(journalEntry));
        }

        return problems;
    }

    /// <summary>Runs a check that throws when it finds a problem, and adds that problem to the list.</summary>
    private static void CollectProblem(List<WrapperException> problems, Action check)
    {
        try
        {
            check();
        }
        catch (WrapperException problem)
        {
            problems.Add(problem);
        }
    }

    private static void LogProblems(VerificationResult result)
    {
        var log = result.Database.Context.Log;
        HistoryValidator.LogWarnings(result.Status, log);
        foreach (var problem in result.Problems)
        {
            log.Error("{Message}", problem);
        }
    }

    private static string Summarize(VerificationResult result)
    {
        if (result.Problems.Count > 0)
        {
            return MessageText.Count(result.Problems.Count, "problem");
        }

        var pendingCount = result.Status.PendingMigrations.Count;
        var appliedCount = result.Status.Folder.Migrations.Count - pendingCount;
        return $"OK, {appliedCount} applied and {pendingCount} pending";
    }

    private static void WriteResult(Utf8JsonWriter json, VerificationResult result)
    {
        json.WriteBoolean("ok", result.Problems.Count == 0);
        json.WriteObjectArray("problems", result.Problems, problem => json.WriteString("message", problem));
    }

    /// <summary>What was found in one database.</summary>
    /// <param name="Problems">The error messages, with secrets masked.</param>
    private sealed record VerificationResult(DatabaseComponents Database, DatabaseStatus Status, List<string> Problems);
}
