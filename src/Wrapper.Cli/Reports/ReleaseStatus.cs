using System.Text.Json;
using Wrapper.Cli.Output;
using Wrapper.Migrations.Releases;

namespace Wrapper.Cli.Reports;

/// <summary>What <c>status</c> says about releases.</summary>
internal static class ReleaseStatus
{
    /// <summary>Prints nothing where no release is recorded.</summary>
    public static void Print(Stdout output, DatabaseStatus survey)
    {
        var catalog = ReleaseCatalog.Read(survey.Folder.Path);
        if (catalog.All is [.., var latest])
        {
            var position = catalog.Locate(survey);
            var behind = position.Next is null ? "" : $"; the latest release is {latest.Name}";
            output.Line($"The database is {position}{behind}.{(AutoUpgradeSetting.IsOn(survey) ? " Auto-upgrade is on." : "")}");
        }
    }

    public static void Write(Utf8JsonWriter json, DatabaseStatus survey)
    {
        var catalog = ReleaseCatalog.Read(survey.Folder.Path);
        var position = catalog.Locate(survey);
        json.WriteString("release", position.Reached?.Name);
        json.WriteBoolean("release_exact", position.IsExact);
        json.WriteString("latest_release", catalog.All is [.., var latest] ? latest.Name : null);
        json.WriteBoolean("auto_upgrade", AutoUpgradeSetting.IsOn(survey));
    }
}
