using System.Text.RegularExpressions;

namespace Wrapper.Formats.Prisma;

/// <summary>
/// Detects a relative database URL that means different files to Prisma and to dbwrap.
/// </summary>
/// <remarks>
/// A URL such as <c>file:./dev.db</c> has a relative path. Prisma resolves it from the folder of <c>schema.prisma</c>, and opens
/// <c>prisma/dev.db</c>. dbwrap resolves it from the working folder, and opens <c>dev.db</c>. Without this check, dbwrap would migrate one
/// file successfully, and the application would then use the other file.
/// </remarks>
internal static partial class PrismaRelativeUrl
{
    private const string FileScheme = "file:";

    /// <summary>Throws if Prisma and dbwrap use the same relative URL, and that URL leads them to different files.</summary>
    /// <param name="migrationFolderPath">The migration folder. Prisma keeps <c>schema.prisma</c> in the folder above it.</param>
    public static void RefuseIfAmbiguous(string migrationFolderPath, IDatabase database)
    {
        var url = database.Url;
        if (url is null || !IsRelativeFileUrl(url) || database.Files.Count == 0)
        {
            return;
        }

        var schemaFolder = Path.GetFullPath(Path.Join(migrationFolderPath, ".."));
        var schemaText = ReadTextIfExists(Path.Join(schemaFolder, "schema.prisma"));
        if (FindUrlOfSchema(schemaText) != url)
        {
            return;
        }

        var relativePath = url[FileScheme.Length..].Split('?')[0];
        var pathForPrisma = Path.GetFullPath(relativePath, schemaFolder);

        // Files has the full paths of the database's files. The main file comes last.
        var pathForDbwrap = database.Files[^1];
        if (pathForPrisma == pathForDbwrap || UsesDriverAdapter(schemaText))
        {
            return;
        }

        throw new WrapperException(
            ExitCode.Usage,
            $"The URL {url} means {pathForPrisma} to Prisma, which starts from schema.prisma, and {pathForDbwrap} to dbwrap.",
            $"Give both the whole path, such as file:{pathForPrisma}, or pass that to dbwrap alone with --url."
        );
    }

    private static bool IsRelativeFileUrl(string url)
    {
        var hasPath = url.StartsWith(FileScheme, StringComparison.Ordinal) && url.Length > FileScheme.Length;
        return hasPath && url[FileScheme.Length] != '/';
    }

    /// <summary>Returns the database URL from <c>schema.prisma</c>. The result is null or empty if the schema has no URL.</summary>
    private static string? FindUrlOfSchema(string schemaText)
    {
        var setting = UrlSetting().Match(schemaText);
        var variableName = setting.Groups["variable"];
        if (variableName.Success)
        {
            return Environment.GetEnvironmentVariable(variableName.Value);
        }

        return setting.Groups["url"].Value;
    }

    /// <summary>
    /// Tells whether the project connects through a JavaScript database driver, which Prisma calls a driver adapter. Such a driver opens
    /// the file itself. Like dbwrap, it resolves a relative path from the working folder.
    /// </summary>
    private static bool UsesDriverAdapter(string schemaText)
    {
        var configText = ReadTextIfExists("prisma.config.ts");
        return DriverAdapterSetting().IsMatch(schemaText + configText);
    }

    private static string ReadTextIfExists(string path) => File.Exists(path) ? TextFile.Read(path).ToString() : "";

    /// <summary>Matches <c>url = env("DATABASE_URL")</c> or <c>url = "file:./dev.db"</c>.</summary>
    [GeneratedRegex("""^\s*url\s*=\s*(?:env\(\s*"(?<variable>[^"]+)"|"(?<url>[^"]+)")""", RegexOptions.Multiline)]
    private static partial Regex UrlSetting();

    [GeneratedRegex("""driverAdapters|engineType\s*=\s*"client"|@prisma/adapter-""")]
    private static partial Regex DriverAdapterSetting();
}
