using Wrapper.Cli.Background;
using Wrapper.Migrations;
using Wrapper.Migrations.Background;
using Wrapper.Migrations.Databases;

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
        var runs = BackgroundTargets
            .Load(invocation)
            .ConvertAll(one => (one.Target, Pause: one.Settings.Duration(BackgroundSettings.BatchPause)));
        var exitCode = ExitCode.Success;
        foreach (var (target, pause) in runs)
        {
            foreach (var failure in RunOn(target, pause))
            {
                target.Log.ForContext("ExitCode", (int)failure.Code).Error("{Message}", failure.Message);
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
    private static IReadOnlyList<WrapperException> RunOn(Target target, TimeSpan pause)
    {
        try
        {
            return new BackgroundRunner(target, pause).Run();
        }
        catch (WrapperException failure) when (!target.Context.Stop.IsCancellationRequested)
        {
            return [failure];
        }
        catch (DatabaseException error) when (!target.Context.Stop.IsCancellationRequested)
        {
            return [new WrapperException(error.Fault == Fault.Statement ? ExitCode.Failed : ExitCode.Unavailable, error.MessageWithNotes)];
        }
    }
}
