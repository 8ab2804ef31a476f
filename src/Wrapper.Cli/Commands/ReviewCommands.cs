using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;

namespace Wrapper.Cli.Commands;

internal static class ReviewCommands
{
    public static IEnumerable<Command> All
    {
        get
        {
            yield return LintCommand.Definition;
            yield return GraphCommand.Definition;
        }
    }

    /// <summary>Of several databases, leaves out those that the application's own migrator looks after.</summary>
    public static IEnumerable<DatabaseEntry> WithFolders(IReadOnlyList<DatabaseEntry> entries) =>
        entries.Where(entry => entries.Count == 1 || entry.Settings.Find(DatabaseSettings.MigrateCommand) is null);
}
