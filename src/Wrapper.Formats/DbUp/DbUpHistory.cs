using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.DbUp;

/// <summary>
/// A script that is embedded in an assembly has its namespace in front of its name. New rows must have the same, and several
/// assemblies may share the table.
/// </summary>
/// <param name="given">That prefix, if the user has said it. Otherwise the rows tell.</param>
internal sealed class DbUpHistory(string? given) : FileNameHistory("scriptname", "applied")
{
    public const string Prefix = "dbup:prefix";

    private readonly string givenPrefix = given is null or "" or [.., '.'] ? given ?? "" : $"{given}.";

    public override string DefaultName => "schemaversions";

    public override bool Fits(IReadOnlyList<string> columns) =>
        columns.Contains("scriptname", StringComparer.OrdinalIgnoreCase) && columns.Contains("applied", StringComparer.OrdinalIgnoreCase);

    public override History Interpret(IReadOnlyList<Row> rows, MigrationFolder folder)
    {
        var prefix = given is null ? FindPrefix([.. rows.Select(row => row.Text(0))], folder) ?? "" : givenPrefix;
        var files = folder.Migrations.ToLookup(migration => NameOf(prefix, migration));
        return new(
            [
                .. rows.Where(row => row.Text(0).StartsWith(prefix, StringComparison.Ordinal))
                    .Select(row => new AppliedMigration(VersionOf(row.Text(0))) { AppliedAt = row[1] }),
            ],
            []
        )
        {
            FileNamePrefix = prefix,
        };

        string VersionOf(string name) => files[name].FirstOrDefault()?.Version ?? FileNameFormat.VersionOf(name[prefix.Length..]);
    }

    protected override string NameOf(TableLocation table, Migration migration) => NameOf(table.FileNamePrefix ?? givenPrefix, migration);

    /// <summary>A version whose file is gone has no name.</summary>
    private static string NameOf(string prefix, Migration migration) =>
        prefix + (migration.Path == "" ? $"{migration.Version}.sql" : prefix == "" ? migration.Name : Embedded(migration));

    private static string Embedded(Migration migration) => migration.ResourceName ?? migration.Name;

    /// <summary>The one under which most files are listed. A role without a folder goes by what all rows begin with.</summary>
    private static string? FindPrefix(List<string> names, MigrationFolder folder)
    {
        if (folder.Migrations.Count == 0)
        {
            return names.Select(name => name[..(FileNameFormat.VersionOf(name).LastIndexOf('.') + 1)]).Distinct().ToList() is [var only]
                ? only
                : null;
        }

        var (plain, embedded) = (folder.Migrations.Select(file => file.Name).ToHashSet(), folder.Migrations.Select(Embedded).ToHashSet());
        var ranked = names
            .Distinct()
            .Select(PrefixOf)
            .OfType<string>()
            .CountBy(found => found)
            .OrderByDescending(pair => pair.Value)
            .ToList();
        return ranked switch
        {
            [var first, var second, ..] when first.Value == second.Value =>
                throw Unsure($"the scripts of {folder.Path} both under '{first.Key}' and under '{second.Key}'"),

            // Many assemblies begin with a script of the same name.
            [{ Key: not "" and var found, Value: 1 }]
                when folder.Migrations.Count > 1 && names.Count(name => name.StartsWith(found, StringComparison.Ordinal)) > 1 =>
                throw Unsure($"one script of {folder.Path} under '{found}', among others that are not there"),
            _ => ranked.FirstOrDefault().Key,
        };

        static WrapperException Unsure(string seen) =>
            new(ExitCode.Unfit, $"DbUp's history lists {seen}.", $"Say this project's namespace with --placeholder {Prefix}=NAMESPACE.");

        string? PrefixOf(string name)
        {
            var at = name.IndexOf('.');
            while (at >= 0 && !embedded.Contains(name[(at + 1)..]))
            {
                at = name.IndexOf('.', at + 1);
            }

            return plain.Contains(name) ? "" : at < 0 ? null : name[..(at + 1)];
        }
    }
}
