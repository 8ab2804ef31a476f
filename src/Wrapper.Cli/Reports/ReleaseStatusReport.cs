using System.Text.Json;
using Wrapper.Cli.Output;
using Wrapper.Migrations.Releases;

namespace Wrapper.Cli.Reports;

/// <summary>
/// Reports a database's release in <c>dbwrap status</c>. A release is a named set of migrations that <c>dbwrap release</c> has recorded. An
/// example is "The database is at release 1.8; the latest release is 2.1."
/// </summary>
internal static class ReleaseStatusReport
{
    /// <summary>Prints one line, or nothing if the folder has no recorded release.</summary>
    public static void Print(Stdout output, DatabaseStatus status)
    {
        var catalog = ReleaseCatalog.Read(status.Folder.Path);
        if (catalog.All.Count == 0)
        {
            return;
        }

        // position.ToString() returns a phrase such as "at release 1.8".
        var position = catalog.GetPosition(status);
        var latestRelease = catalog.All[^1];
        var isBehind = position.NextRelease is not null;

        var latestReleaseNote = isBehind ? $"; the latest release is {latestRelease.Name}" : "";

        // Auto-upgrade is a switch that is stored in the database. It allows `dbwrap run` to migrate across several releases.
        var autoUpgradeNote = AutoUpgradeSetting.IsOn(status) ? " Auto-upgrade is on." : "";
        output.WriteLine($"The database is {position}{latestReleaseNote}.{autoUpgradeNote}");
    }

    /// <summary>Writes the same facts as fields of the JSON object that the caller has begun.</summary>
    public static void WriteFields(Utf8JsonWriter json, DatabaseStatus status)
    {
        var catalog = ReleaseCatalog.Read(status.Folder.Path);
        var position = catalog.GetPosition(status);
        var latestRelease = catalog.All.Count > 0 ? catalog.All[^1] : null;

        json.WriteString("release", position.LastCompleteRelease?.Name);
        json.WriteBoolean("release_exact", position.IsExactlyAtRelease);
        json.WriteString("latest_release", latestRelease?.Name);
        json.WriteBoolean("auto_upgrade", AutoUpgradeSetting.IsOn(status));
    }
}
