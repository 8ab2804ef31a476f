using Wrapper.Cli.Configuration;
using Wrapper.Migrations;

namespace Wrapper.Cli.Programs;

/// <summary>The application's own migrator, in place of a folder.</summary>
internal sealed class ExternalMigrator(string origin)
{
    /// <returns>Null where a folder is used.</returns>
    public static ExternalMigrator? From(Settings settings, bool migrates) =>
        settings.Find(migrates ? DatabaseSettings.MigrateCommand : DatabaseSettings.CheckCommand) is { } command ? new(command.Origin) : null;

    /// <summary>Migrates or, in another role, waits.</summary>
    public void Run(Target target) => throw new WrapperException(ExitCode.Usage, $"This build cannot run {origin} for {target.Name}.");
}
