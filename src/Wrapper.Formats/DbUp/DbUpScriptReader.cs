using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.DbUp;

/// <summary>
/// Reads the scripts of a DbUp folder and of its subfolders, for <see cref="DbUpFormat"/>. A script in a subfolder is named after its
/// path, with dots between the parts: <c>v1/users.sql</c> has the name <c>v1.users.sql</c>.
/// </summary>
/// <remarks>
/// Only the project's C# code says whether DbUp runs the scripts in subfolders. The user tells dbwrap with
/// <c>--placeholder dbup:subfolders=VALUE</c>: <c>true</c> runs those scripts, and <c>false</c> ignores them. Without either value, dbwrap
/// stops with an error when such a script has not been applied yet.
/// </remarks>
internal sealed class DbUpScriptReader(FormatOptions options)
{
    private const string SubfoldersSettingName = "dbup:subfolders";
    private const int MaxSubfolderDepth = 16;

    /// <summary>
    /// The script that reverts <c>users.sql</c> is <c>users.sql.down</c>. DbUp ignores it, since it does not end in .sql.
    /// </summary>
    private const string DownFileEnding = ".down";

    private string? SubfoldersSetting => options.Placeholders.GetValueOrDefault(SubfoldersSettingName);

    /// <summary>Returns a migration for each script. The list is not sorted.</summary>
    public List<Migration> ReadAll(FolderListing listing)
    {
        var migrations = new List<Migration>();
        AddScripts(migrations, listing, subfolderNames: []);
        return migrations;
    }

    /// <param name="subfolderNames">The names of the subfolders that lead from the migration folder to <paramref name="listing"/>.</param>
    private void AddScripts(List<Migration> migrations, FolderListing listing, string[] subfolderNames)
    {
        foreach (var file in listing.Files.Where(file => file.HasEnding(".sql")))
        {
            migrations.Add(ReadScript(file, subfolderNames));
        }

        if (SubfoldersSetting == "false" || subfolderNames.Length == MaxSubfolderDepth)
        {
            return;
        }

        foreach (var subfolder in listing.Folders)
        {
            AddScripts(migrations, FolderListing.Read(subfolder.Path), [.. subfolderNames, subfolder.Name]);
        }
    }

    private Migration ReadScript(FolderEntry file, string[] subfolderNames)
    {
        var name = string.Join('.', [.. subfolderNames, file.Name]);
        var version = FileNameFormat.GetVersion(name);

        // DbUp would run a file such as users.down.sql like any other script. dbwrap refuses to apply such a file.
        if (UnsupportedMigration.IsNamedLikeUndoScript(file))
        {
            var advice = $"Rename it to NAME.sql{DownFileEnding}, which `dbwrap down` runs and DbUp does not.";
            return UnsupportedMigration.ForUndoScript(version, file, advice) with { Name = name };
        }

        var source = TextFile.Read(file.Path);
        var isInSubfolder = subfolderNames.Length > 0;
        var downPath = file.Path + DownFileEnding;
        var namespaceParts = subfolderNames.Select(ConvertToNamespace);
        return new Migration(version, name, file.Path, source.Checksum(), LoadUp: () => LoadUpScript(source, isInSubfolder))
        {
            LoadDown = File.Exists(downPath) ? () => CreateBody(TextFile.Read(downPath)) : null,
            ResourceName = string.Join('.', [.. namespaceParts, file.Name]),
        };
    }

    private SqlBody LoadUpScript(SourceText source, bool isInSubfolder)
    {
        if (isInSubfolder && SubfoldersSetting != "true")
        {
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"{source.Path} is pending and lies in a subfolder. Only your code says whether DbUp runs those.",
                $"Pass --placeholder {SubfoldersSettingName}=true to run each of them once, "
                    + $"or --placeholder {SubfoldersSettingName}=false to pass over them."
            );
        }

        return CreateBody(source);
    }

    /// <summary>Returns the SQL to run, in which variables such as <c>$owner$</c> are replaced by their values.</summary>
    private SqlBody CreateBody(SourceText source) => new(DbUpVariables.Expand(source, options));

    /// <summary>
    /// Spells the name of a folder as the .NET build does in the name of an embedded resource. For example, <c>1.0-beta</c> becomes
    /// <c>_1._0_beta</c>.
    /// </summary>
    private static string ConvertToNamespace(string folderName)
    {
        var identifiers = folderName.Split('.').Select(ConvertToIdentifier);
        return string.Join('.', identifiers);
    }

    private static string ConvertToIdentifier(string text)
    {
        var identifier = string.Concat(text.Select(character => char.IsLetterOrDigit(character) ? character : '_'));
        var startsWithDigit = text.Length > 0 && char.IsAsciiDigit(text[0]);
        return startsWithDigit ? $"_{identifier}" : identifier;
    }
}
