using System.Globalization;
using System.Text;

namespace Wrapper.Postgres.Connecting;

/// <summary>
/// Looks up a password in PostgreSQL's password file, which is usually <c>~/.pgpass</c>. <see cref="PostgresAddress"/> uses the file
/// when the connection parameters contain no password.
/// </summary>
/// <remarks>
/// Each line has the form <c>host:port:database:user:password</c>, and the first matching line wins. A <c>*</c> in one of the first
/// four fields matches anything, as in <c>db:5432:*:app:secret</c>. A line that starts with <c>#</c> is a comment.
/// </remarks>
internal static class PasswordFile
{
    private const int FieldsPerLine = 5;

    /// <summary>Returns the password for a login, or null if no line matches or the file cannot be read.</summary>
    public static string? FindPassword(string path, PostgresHost host, string database, string user)
    {
        var port = host.Port.ToString(CultureInfo.InvariantCulture);
        foreach (var line in ReadLines(path))
        {
            var entry = ParseLine(line);
            if (entry is null)
            {
                continue;
            }

            var isSameServer = MatchesHost(entry.Host, host) && Matches(entry.Port, port);
            var isSameLogin = Matches(entry.Database, database) && Matches(entry.User, user);
            if (isSameServer && isSameLogin)
            {
                return entry.Password;
            }
        }

        return null;
    }

    private static string[] ReadLines(string path)
    {
        try
        {
            return File.Exists(path) ? File.ReadAllLines(path) : [];
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // An unreadable file is not an error, because the server might not ask for a password at all.
            return [];
        }
    }

    /// <summary>Returns null for a comment, and for a line that has too few fields.</summary>
    private static Entry? ParseLine(string line)
    {
        if (line.StartsWith('#'))
        {
            return null;
        }

        var fields = SplitFields(line);
        if (fields.Count < FieldsPerLine)
        {
            return null;
        }

        return new Entry(Host: fields[0], Port: fields[1], Database: fields[2], User: fields[3], Password: fields[4]);
    }

    /// <summary>Splits a line at its colons. A backslash escapes the next character, so <c>a\:b</c> is the one field <c>a:b</c>.</summary>
    private static List<string> SplitFields(string line)
    {
        var fields = new List<string>();
        var currentField = new StringBuilder();
        for (var position = 0; position < line.Length; position++)
        {
            var character = line[position];
            if (character == ':')
            {
                fields.Add(currentField.ToString());
                currentField.Clear();
            }
            else if (character == '\\' && position + 1 < line.Length)
            {
                position++;
                currentField.Append(line[position]);
            }
            else
            {
                currentField.Append(character);
            }
        }

        fields.Add(currentField.ToString());
        return fields;
    }

    private static bool MatchesHost(string field, PostgresHost host)
    {
        // As in psql, "localhost" also matches a Unix socket in a default folder.
        if (field == "localhost" && host.IsDefaultSocket)
        {
            return true;
        }

        return Matches(field, host.Name) || Matches(field, host.Address);
    }

    private static bool Matches(string field, string value) => field == "*" || field == value;

    /// <summary>One line of the password file.</summary>
    private sealed record Entry(string Host, string Port, string Database, string User, string Password);
}
