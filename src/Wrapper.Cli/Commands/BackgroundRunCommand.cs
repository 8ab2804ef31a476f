using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Usage;
using Wrapper.Migrations.Background;

namespace Wrapper.Cli.Commands;

internal static class BackgroundRunCommand
{
    public static Command Definition =>
        new("background run", "Run the background migrations to their end, beside the application", Run)
        {
            Settings = [BackgroundSettings.BatchPause, BackgroundSettings.ByRole],
            Examples = ["dbwrap background run", "dbwrap background run --batch-pause 1s --database main"],
        };

    private static int Run(Invocation invocation)
    {
        var byRole = invocation.Settings.IsOn(BackgroundSettings.ByRole);
        var runs = DatabaseEntry
            .WithFolders(DatabaseEntry.Select(invocation))
            .Where(entry => !byRole || SchemaRequirementFactory.Migrates(entry))
            .Select(DatabaseComponents.WithFolder)
            .Select(wiring =>
                (
                    wiring.Context,
                    new BackgroundRunner(wiring.Lock, wiring.Applying, wiring.Settings.Duration(BackgroundSettings.BatchPause))
                )
            )
            .ToList();
        var exitCode = ExitCode.Success;
        foreach (var (context, runner) in runs)
        {
            foreach (var failure in RunToEnd(runner, context.Stop))
            {
                context.Log.ForContext("ExitCode", (int)failure.Code).Error("{Message}", failure.Message);
                exitCode = exitCode == ExitCode.Success ? failure.Code : exitCode;
            }

            invocation.Context.Progress.Post(activity: null);
        }

        if (exitCode == ExitCode.Success)
        {
            invocation.Context.Log.Information("No background migration is left to run");
        }

        return (int)exitCode;
    }

    /// <summary>What goes wrong in one database is no reason to leave the next one undone.</summary>
    private static IReadOnlyList<WrapperException> RunToEnd(BackgroundRunner runner, CancellationToken stop)
    {
        try
        {
            return runner.Run();
        }
        catch (WrapperException failure) when (!stop.IsCancellationRequested)
        {
            return [failure];
        }
        catch (DatabaseException error) when (!stop.IsCancellationRequested)
        {
            return [new WrapperException(error.Kind == DatabaseErrorKind.InvalidStatement ? ExitCode.Failed : ExitCode.Unavailable, error.MessageWithNotes)];
        }
    }
}
