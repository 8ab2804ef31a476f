namespace Wrapper.Postgres.Syntax;

/// <summary>
/// Finds the custom settings that a PostgreSQL script sets. A custom setting has a dot in its name, such as <c>app.tenant</c>. dbwrap
/// resets the session between migrations, but a reset cannot remove a custom setting: its value only becomes empty. In a new session the
/// setting would not exist. So a later script that reads the setting needs a new session.
/// </summary>
internal static class CustomSettings
{
    /// <summary>Returns the names of the custom settings that the script sets with <c>SET</c> or <c>set_config</c>.</summary>
    public static List<string> FindSetBy(SqlScript script)
    {
        var names = new List<string>();
        foreach (var statement in script.Statements)
        {
            // For a DO block, the commands inside the block are searched, including the SQL in the strings of EXECUTE.
            var doBlock = PlpgsqlBlock.Find(script, statement);
            var commands = doBlock is null ? [statement] : doBlock.FindCommandsWithDynamicSql();
            names.AddRange(commands.SelectMany(command => FindSetBy(script, command)));
        }

        return names;
    }

    /// <summary>
    /// Whether a script might read a custom setting, as in <c>SHOW app.tenant</c> or <c>current_setting('app.tenant')</c>.
    /// </summary>
    public static bool MayBeReadBy(SqlScript script, string name)
    {
        // It is enough that the script mentions both "app" and "tenant" somewhere, as names or inside strings.
        var nameParts = name.ToLowerInvariant().Split('.');
        return nameParts.All(script.References.MayReferTo);
    }

    private static IEnumerable<string> FindSetBy(SqlScript script, Statement command)
    {
        var reader = script.Read(command);
        if (reader.TryRead("SET"))
        {
            reader.TryReadAny("LOCAL", "SESSION");

            // ReadName reads app.tenant like a table's name, so the part before the dot is in Schema.
            var name = reader.ReadName();
            return name?.Schema is null ? [] : [name.ToString()];
        }

        if (!reader.IsAny("SELECT", "PERFORM") || !reader.ContainsAny("set_config"))
        {
            return [];
        }

        var calls = FunctionCall.FindAll(script, command).Where(call => call.IsSetConfig);
        var settingNames = calls.Select(call => call.GetArgumentText(script, index: 0));
        return settingNames.Where(name => name.Contains('.', StringComparison.Ordinal));
    }
}
