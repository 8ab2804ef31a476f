using Wrapper.Cli.Configuration;
using Wrapper.LifeCycle.Programs;
using Wrapper.LifeCycle.Python;
using Wrapper.Migrations.Guarding;
using Wrapper.Migrations.Running;

namespace Wrapper.Cli.Databases;

/// <summary>
/// Builds a database's <see cref="ApplyOptions"/> from its settings. The options say how long a migration waits for a table's lock, and
/// whether it may drop a table with rows. They also choose the runner for a migration that is a Python file or an executable.
/// </summary>
internal static class ApplyOptionsFactory
{
    public static ApplyOptions Create(Settings settings)
    {
        var migrateUser = UserSettings.ReadAccount(settings, DatabaseSettings.MigrateUser);

        // All Python migrations of the database share one runner, so the interpreter is searched for only once.
        var pythonCommand = settings.GetCommandWords(DatabaseSettings.Python);
        var pythonOrigin = settings.Find(DatabaseSettings.Python)?.Origin;
        var pythonRunner = new PythonRunner(new PythonInterpreterFinder(pythonCommand, pythonOrigin, migrateUser));

        var guardOptions = new GuardOptions(ReadGuardMode(settings), settings.GetList(DatabaseSettings.AllowDrop));
        return new ApplyOptions(settings.GetDuration(DatabaseSettings.DdlLockTimeout), guardOptions, ChooseRunner);

        IProgramRunner ChooseRunner(MigrationBody body) => body is PythonBody ? pythonRunner : new ExecutableRunner(migrateUser);
    }

    /// <summary>
    /// Reads <c>--data-guard</c>, which says what to do if a migration drops a table with rows. "on" means the same as "refuse". The
    /// result is null if the user has not chosen a mode.
    /// </summary>
    private static GuardMode? ReadGuardMode(Settings settings) =>
        settings.GetChoice(DatabaseSettings.DataGuard, "refuse", "on", "warn", "off") switch
        {
            null => null,
            "warn" => GuardMode.Warn,
            "off" => GuardMode.Off,
            _ => GuardMode.Refuse,
        };
}
