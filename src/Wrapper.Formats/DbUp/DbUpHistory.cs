using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.DbUp;

/// <summary>
/// Reads and writes DbUp's history table, which has one row with the name and the time of each applied script.
/// </summary>
/// <remarks>
/// Most projects embed their scripts in an assembly. DbUp then stores each name with the assembly's namespace as a prefix:
/// <c>Shop.Scripts.001_users.sql</c> for the file <c>001_users.sql</c>. dbwrap must write the same prefix, or DbUp would run the script
/// again. Several assemblies can share one table, so rows with another prefix are ignored.
/// </remarks>
/// <param name="configuredPrefix">The prefix that the user has set. If it is null, the prefix is inferred from the rows.</param>
internal sealed class DbUpHistory(string? configuredPrefix) : FileNameHistory(nameColumn: "scriptname", timeColumn: "applied")
{
    public override string DefaultName => "schemaversions";

    /// <summary>Ignores the case of the column names, because DbUp writes <c>ScriptName</c> on some kinds of database.</summary>
    public override bool MatchesColumns(IReadOnlyList<string> columns) =>
        columns.Contains("scriptname", StringComparer.OrdinalIgnoreCase) && columns.Contains("applied", StringComparer.OrdinalIgnoreCase);

    /// <summary>Reads the rows that have this project's prefix. The result also contains the prefix, which later writes need.</summary>
    public override History ParseRows(IReadOnlyList<Row> rows, MigrationFolder folder)
    {
        var prefix = ChoosePrefix(rows, folder);
        var migrationsByStoredName = folder.Migrations.ToLookup(migration => BuildStoredName(prefix, migration));

        var appliedMigrations = new List<AppliedMigration>();
        foreach (var row in rows)
        {
            var storedName = row.Text(0);
            var appliedAt = row[1];
            if (!storedName.StartsWith(prefix, StringComparison.Ordinal))
            {
                continue;
            }

            // If the folder has no file for the row, the version is derived from the row's name.
            var migration = migrationsByStoredName[storedName].FirstOrDefault();
            var version = migration?.Version ?? FileNameFormat.GetVersion(storedName[prefix.Length..]);
            appliedMigrations.Add(new AppliedMigration(version) { AppliedAt = appliedAt });
        }

        return new History(appliedMigrations, DirtyVersions: []) { FileNamePrefix = prefix };
    }

    protected override string GetStoredName(TableLocation table, Migration migration)
    {
        // FileNamePrefix is the prefix that ParseRows has chosen. It is null if the table has not been read.
        var prefix = table.FileNamePrefix ?? DbUpNamePrefix.Normalize(configuredPrefix ?? "");
        return BuildStoredName(prefix, migration);
    }

    private string ChoosePrefix(IReadOnlyList<Row> rows, MigrationFolder folder)
    {
        if (configuredPrefix is not null)
        {
            return DbUpNamePrefix.Normalize(configuredPrefix);
        }

        var storedNames = rows.Select(row => row.Text(0)).ToList();
        return DbUpNamePrefix.Infer(storedNames, folder);
    }

    private static string BuildStoredName(string prefix, Migration migration)
    {
        // `dbwrap resolve` can name a version that is in the table but no longer in the folder. Such a migration has no path and no file
        // name.
        if (migration.Path == "")
        {
            return $"{prefix}{migration.Version}.sql";
        }

        // Without a prefix, DbUp has read the scripts from disk and not from an assembly.
        if (prefix == "")
        {
            return migration.Name;
        }

        return prefix + DbUpNamePrefix.GetResourceName(migration);
    }
}
