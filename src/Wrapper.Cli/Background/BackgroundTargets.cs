using Wrapper.Cli.Commands;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Migrations;

namespace Wrapper.Cli.Background;

internal static class BackgroundTargets
{
    /// <summary>The databases that can have background migrations. Among several, one with its own migrator is no error.</summary>
    public static List<(Target Target, Settings Settings)> Load(Invocation invocation)
    {
        var entries = DatabaseEntry.Select(invocation);
        var withFolder = entries.Where(entry => entries.Count == 1 || entry.Settings.Find(DatabaseSettings.MigrateCommand) is null);
        return invocation.Settings.IsOn(BackgroundSettings.ByRole)
            ?
            [
                .. withFolder
                    .Select(entry => Duty.OfRole(invocation, entry))
                    .Where(duty => duty.Target.IsMigrator)
                    .Select(duty => (duty.Target, duty.Settings)),
            ]
            : [.. withFolder.Select(entry => (Targets.Load(invocation, entry), entry.Settings))];
    }
}
