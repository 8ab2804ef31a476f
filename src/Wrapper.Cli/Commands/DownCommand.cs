using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Output;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;

namespace Wrapper.Cli.Commands;

internal static class DownCommand
{
    private static readonly Setting To = new("to", "VERSION", "The version to go back to; 0 reverts everything") { FlagOnly = true };

    public static Command Definition => new("down", "Revert all that is not a version or an ancestor of it", Run)
    {
        Settings = [To, SharedSettings.DryRun, SharedSettings.Json],
        Examples = ["dbwrap down --to 12 --dry-run", "dbwrap down --to 12 --allow-drop 13"],
    };

    private static int Run(Invocation invocation)
    {
        var version = invocation.Settings.Required(To);
        var entry = DatabaseEntry.SelectOne(invocation, To.Flag);
        var target = Targets.Load(invocation, entry);
        Kept(target.Folder, version);
        return PlanReport.PreviewOrRun(invocation, [new Duty(target, entry.Settings) { Plan = survey => Planner.Down(survey, Kept(survey.Folder, version)) }]);
    }

    private static IReadOnlyList<Migration> Kept(MigrationFolder folder, string version) =>
        version == "0" && folder.Graph.Find(folder.Format.CanonicalVersion(version)) is null ? [] : [folder.Require(version)];
}
