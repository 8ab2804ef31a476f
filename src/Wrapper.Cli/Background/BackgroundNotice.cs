using Wrapper.Migrations.Planning;

namespace Wrapper.Cli.Background;

internal static class BackgroundNotice
{
    /// <returns>Whether this role has background migrations to run.</returns>
    public static bool Give(Survey survey, bool supervised) =>
        supervised && survey.Target.IsMigrator && survey.Pending.Any(migration => migration.Directives.Background);
}
