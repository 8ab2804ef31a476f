using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Usage;
using Wrapper.Migrations.Background;

namespace Wrapper.Cli.Commands;

/// <summary>
/// <c>dbwrap background run</c>: runs all background migrations to their end. A background migration changes many rows in small batches
/// while the application is running. The command works on one database at a time, and continues with the next database after a failure. The
/// first failure decides the exit code.
/// </summary>
internal static class BackgroundRunCommand
{
    public static Command Definition =>
        new Command("background run", "Run the background migrations while the application is up", Run)
        {
            Group = CommandGroup.Background,
            Description = "Runs the background migrations until they have finished. A background migration changes many rows in small "
                + "batches, so the application can keep running. If you stop the command, the next run continues the work.",
            Examples = ["dbwrap background run", "dbwrap background run --batch-pause 1s"],
            AdditionalSettings = [BackgroundSettings.BatchPause, BackgroundSettings.ByRole],
            UsedGlobalSettings =
            [
                .. GlobalSettings.ForRunningSql,

                // Several services can share a database. With --by-role, these settings decide whether this service migrates it.
                DatabaseSettings.MigrationService,
                DatabaseSettings.Require,
                DatabaseSettings.NoSchemaWait,
                DatabaseSettings.CheckCommand,
            ],
            SettingsShownFirst = [DatabaseSettings.Url, DatabaseSettings.Dir, BackgroundSettings.BatchPause, BackgroundSettings.ByRole],
        };

    private static int Run(Invocation invocation)
    {
        var allFailures = new List<WrapperException>();
        foreach (var job in CreateJobs(invocation))
        {
            var failures = RunAndCollectFailures(job);
            foreach (var failure in failures)
            {
                job.Context.Log.ForContext("ExitCode", (int)failure.Code).Error("{Message}", failure.Message);
            }

            allFailures.AddRange(failures);

            // Clear this database's progress line.
            invocation.Context.Progress.Post(activity: null);
        }

        if (allFailures.Count > 0)
        {
            return (int)allFailures[0].Code;
        }

        invocation.Context.Log.Information("No background migration is left to run");
        return (int)ExitCode.Success;
    }

    /// <summary>Creates a runner for each database, so that all settings and folders are checked before the first batch runs.</summary>
    private static List<DatabaseJob> CreateJobs(Invocation invocation)
    {
        var skipsDatabasesOfOtherServices = invocation.Settings.IsOn(BackgroundSettings.ByRole);
        var entries = DatabaseEntry.Select(invocation);

        // A database that the application's own tool migrates (--migrate-command) has no background migrations.
        var jobs = new List<DatabaseJob>();
        foreach (var entry in DatabaseEntry.ExceptExternallyMigrated(entries))
        {
            if (skipsDatabasesOfOtherServices && !SchemaRequirementFactory.IsMigrator(entry))
            {
                continue;
            }

            var database = DatabaseComponents.CreateWithFolder(entry);
            var batchPause = database.Settings.GetDuration(BackgroundSettings.BatchPause);
            var runner = new BackgroundRunner(database.Lock, database.ApplyOptions, batchPause);
            jobs.Add(new DatabaseJob(database.Context, runner));
        }

        return jobs;
    }

    /// <summary>Runs one database's background migrations. An error is returned as a failure, unless a signal is stopping dbwrap.</summary>
    private static IReadOnlyList<WrapperException> RunAndCollectFailures(DatabaseJob job)
    {
        var stopToken = job.Context.StopToken;
        try
        {
            return job.Runner.Run();
        }
        catch (WrapperException failure) when (!stopToken.IsCancellationRequested)
        {
            return [failure];
        }
        catch (DatabaseException error) when (!stopToken.IsCancellationRequested)
        {
            var exitCode = error.Kind == DatabaseErrorKind.InvalidStatement ? ExitCode.Failed : ExitCode.Unavailable;
            return [new WrapperException(exitCode, error.MessageWithNotes)];
        }
    }

    /// <summary>The runner for one database. The context's log adds the database's name to each message.</summary>
    private sealed record DatabaseJob(RunContext Context, BackgroundRunner Runner);
}
