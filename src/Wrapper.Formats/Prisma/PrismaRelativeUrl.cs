using System.Text.RegularExpressions;

namespace Wrapper.Formats.Prisma;

/// <summary>Prisma's own engine looks for a relative <c>file:</c> beside <c>schema.prisma</c>, and dbwrap in the working folder.</summary>
internal static partial class PrismaRelativeUrl
{
    public static void Refuse(string folder, IDatabase database)
    {
        if (database is not { Url: ['f', 'i', 'l', 'e', ':', not '/', ..] url, Files: [.., var own] })
        {
            return;
        }

        var home = Path.GetFullPath(Path.Join(folder, ".."));
        var schema = Text(Path.Join(home, "schema.prisma"));
        var setting = Setting().Match(schema).Groups;
        var prismas = setting["variable"].Success ? Environment.GetEnvironmentVariable(setting["variable"].Value) : setting["url"].Value;
        var meant = Path.GetFullPath(url["file:".Length..].Split('?')[0], home);

        // A driver adapter opens the file by itself, from the working folder.
        if (prismas == url && meant != own && !Adapter().IsMatch(schema + Text("prisma.config.ts")))
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"The URL {url} means {meant} to Prisma, which starts from schema.prisma, and {own} to dbwrap.",
                $"Give both the whole path, such as file:{meant}, or pass that to dbwrap alone with --url."
            );
        }
    }

    private static string Text(string path) => File.Exists(path) ? TextFile.Read(path).ToString() : "";

    [GeneratedRegex("""^\s*url\s*=\s*(?:env\(\s*"(?<variable>[^"]+)"|"(?<url>[^"]+)")""", RegexOptions.Multiline)]
    private static partial Regex Setting();

    [GeneratedRegex("""driverAdapters|engineType\s*=\s*"client"|@prisma/adapter-""")]
    private static partial Regex Adapter();
}
