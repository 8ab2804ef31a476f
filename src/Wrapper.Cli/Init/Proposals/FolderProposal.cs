using System.Text.RegularExpressions;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Init.Files;
using Wrapper.Cli.Init.Manifests;
using Wrapper.Cli.Init.Setups;
using Wrapper.Formats.Detection;

namespace Wrapper.Cli.Init.Proposals;

/// <summary>
/// Builds the <c>dbwrap.toml</c> that <c>dbwrap init</c> proposes for a migration folder. This class is for folders that dbwrap applies
/// itself, without starting another tool. The folder's "format" names the tool whose file conventions it follows, such as Flyway.
/// </summary>
/// <remarks>
/// The folder is read with the proposed settings, as a deploy to a new database would read it. Whatever would stop that deploy
/// becomes a warning, so that the user learns of it now. No migration is run.
/// </remarks>
internal sealed partial class FolderProposal(ProjectTree tree, FolderSetup setup)
{
    // setup.Declaration contains the tool's settings from a project file such as package.json. It is null if no such file names the tool.
    private readonly List<string> warnings = [.. setup.Declaration?.Warnings ?? []];

    /// <summary>
    /// The values for the <c>placeholder</c> setting that the project's files imply, such as <c>dbup:variables=false</c>.
    /// </summary>
    private IReadOnlyList<string> Placeholders => setup.Declaration?.Placeholders ?? [];

    public Proposal Create()
    {
        if (setup.IsNew)
        {
            return CreateProposal($"Found no migrations. They will go into {setup.Folder}.", hasGaps: false);
        }

        // A gap is a missing version number, as in 1, 2, 4. If the folder is valid only when gaps are allowed, it has a gap.
        var candidate = ReadFolder(allowGaps: false);
        var hasGaps = false;
        if (candidate.FolderIfValid is null)
        {
            candidate = ReadFolder(allowGaps: true);
            hasGaps = candidate.FolderIfValid is not null;
        }

        WarnOfInvalidFiles(candidate);
        WarnOfOtherDatabase(candidate);
        WarnOfFlywayClasses();
        return CreateProposal(Summarize(candidate), hasGaps);
    }

    private string Summarize(FormatCandidate candidate)
    {
        if (candidate.FolderIfValid is null)
        {
            return $"Found the folder {setup.Folder}, but could not read it in the {setup.Format.Name} format.";
        }

        var migrationCount = MessageText.Count(candidate.Folder.Migrations.Count, "migration");
        return $"Found {migrationCount} in {setup.Folder}, in the {setup.Format.Name} format.";
    }

    /// <summary>
    /// Reads the folder in the proposed format. If the files are not valid, the result's <c>FolderIfValid</c> is null and its <c>Folder</c>
    /// throws.
    /// </summary>
    /// <param name="engine">The kind of database to read the files for, or null for any kind.</param>
    private FormatCandidate ReadFolder(bool allowGaps, Engine? engine = null)
    {
        var namesAndValues = Placeholders.Select(placeholder => placeholder.Split('=', 2));
        var options = new FormatOptions(engine)
        {
            AllowGaps = allowGaps,
            Placeholders = namesAndValues.ToDictionary(parts => parts[0], parts => parts[1]),
        };
        return FormatCatalog.FindCandidates(tree.GetDiskPath(setup.Folder), setup.Format, options).MostLikely;
    }

    /// <summary>
    /// Adds a warning for the first error that would stop a deploy. Examples are a migration written in Go, and a placeholder with no
    /// value.
    /// </summary>
    private void WarnOfInvalidFiles(FormatCandidate candidate)
    {
        try
        {
            warnings.AddRange(candidate.Folder.Warnings);
            foreach (var migration in candidate.Folder.Migrations)
            {
                // Loading the migration throws if its file is not valid. The result is not needed.
                _ = migration.LoadUp();
            }
        }
        catch (WrapperException refusal)
        {
            warnings.Add($"`dbwrap run` would stop on a new database: {refusal.Message}");
        }
    }

    /// <summary>
    /// Warns if the folder is for a kind of database that dbwrap does not support. Some folders name their database, for example in
    /// Prisma's <c>migration_lock.toml</c>.
    /// </summary>
    private void WarnOfOtherDatabase(FormatCandidate candidate)
    {
        if (candidate.FolderIfValid is null)
        {
            return;
        }

        var fitsAnyEngine = Engines.All.Any(supported => ReadFolder(allowGaps: true, supported.Engine).FolderIfValid is not null);
        if (!fitsAnyEngine)
        {
            warnings.Add($"The migrations in {setup.Folder} are not for {Engines.Titles}, and dbwrap works with no other database.");
        }
    }

    /// <summary>
    /// Warns of a Flyway migration that is a Java class outside the folder. dbwrap would not notice such a migration, so a new database
    /// would lack its changes.
    /// </summary>
    private void WarnOfFlywayClasses()
    {
        if (setup.Format.Name != ToolNames.Flyway)
        {
            return;
        }

        var classFile = tree.FindFiles(FlywayClassName().IsMatch).FirstOrDefault(path => !ProjectPath.IsInside(path, setup.Folder));
        if (classFile is not null)
        {
            warnings.Add(
                $"{classFile} looks like a Flyway migration in code, which dbwrap does not run. "
                    + "If a new database needs it, set `migrate_command` to your program in place of `dir` and `format`."
            );
        }
    }

    private Proposal CreateProposal(string summary, bool hasGaps)
    {
        var config = new ConfigText();
        config.AddComment("The database's URL comes from the variable DATABASE_URL.");
        config.AddParagraph("The folder that holds the migrations.");
        config.AddString(DatabaseSettings.Dir.Key, setup.Folder);
        AddFormat(config);
        AddToolSettings(config);
        if (hasGaps)
        {
            config.AddParagraph("Some version numbers are missing. dbwrap refuses that by default, in case a file was lost.");
            config.AddValue(DatabaseSettings.AllowGaps.Key, "true");
        }

        return new Proposal(summary, config.ToString())
        {
            MigrationFolder = setup.Folder,
            NeedsFirstMigration = setup.IsNew,
            Warnings = warnings,
        };
    }

    private void AddFormat(ConfigText config)
    {
        var formatName = setup.Format.Name;

        // A guessed format is never set. For a folder that has migrations, it is shown in a comment.
        if (setup.IsFormatGuessed)
        {
            if (!setup.IsNew)
            {
                config.AddParagraph(
                    "Several tools name their files in this way, so the format is left open. A history table in the database",
                    "decides. A new database gets this format:",
                    $"{DatabaseSettings.Format.Key} = {Quoting.ForToml(formatName)}"
                );
            }

            return;
        }

        config.AddParagraph("The format of the files. It also decides which table records the applied migrations.");
        if (setup.Declaration is not null)
        {
            config.AddComment($"The project names this tool in {setup.Declaration.ManifestPath}.");
        }

        config.AddString(DatabaseSettings.Format.Key, formatName);
    }

    private void AddToolSettings(ConfigText config)
    {
        if (setup.Declaration?.Table is not null)
        {
            config.AddParagraph("The table of applied migrations, which the project has renamed.");
            config.AddString(DatabaseSettings.Table.Key, setup.Declaration.Table);
        }

        if (Placeholders.Count > 0)
        {
            config.AddParagraph("How the project's code sets up DbUp.");
            config.AddList(DatabaseSettings.Placeholder.Key, Placeholders);
        }
    }

    /// <summary>Matches a file name such as <c>V3_1__FillEmails.java</c>.</summary>
    [GeneratedRegex(@"^V\d[\d_]*__.*\.(?:java|kt|scala|groovy)$")]
    private static partial Regex FlywayClassName();
}
