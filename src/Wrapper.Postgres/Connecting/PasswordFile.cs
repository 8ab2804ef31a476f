using System.Globalization;
using System.Text;

namespace Wrapper.Postgres.Connecting;

/// <summary>libpq's <c>.pgpass</c>: lines of <c>host:port:database:user:password</c>, of which the first that fits counts.</summary>
internal static class PasswordFile
{
    public static string? Find(string path, Host host, string database, string user)
    {
        string[][] wanted =
        [
            [host.Name, host.Address, host.IsDefaultSocket ? "localhost" : host.Name],
            [host.Port.ToString(CultureInfo.InvariantCulture)],
            [database],
            [user],
        ];
        return Lines(path).Where(line => !line.StartsWith('#')).Select(Fields).FirstOrDefault(Fits)?[4];

        bool Fits(List<string> fields) =>
            fields.Count > 4 && wanted.Zip(fields).All(pair => pair.Second == "*" || pair.First.Contains(pair.Second));
    }

    private static string[] Lines(string path)
    {
        try
        {
            return File.Exists(path) ? File.ReadAllLines(path) : [];
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The server may not ask for a password at all.
            return [];
        }
    }

    private static List<string> Fields(string line)
    {
        List<StringBuilder> fields = [new()];
        for (var i = 0; i < line.Length; i++)
        {
            if (line[i] == ':')
            {
                fields.Add(new StringBuilder());
            }
            else
            {
                fields[^1].Append(line[i] == '\\' && i + 1 < line.Length ? line[++i] : line[i]);
            }
        }

        return fields.ConvertAll(field => field.ToString());
    }
}
