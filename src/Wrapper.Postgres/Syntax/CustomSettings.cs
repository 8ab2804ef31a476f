namespace Wrapper.Postgres.Syntax;

/// <summary>
/// Finds the custom settings that a script sets, which are the settings with a dot in their name, such as <c>app.tenant</c>. No reset
/// removes a custom setting from a session: afterwards it reads as empty, and no longer as missing.
/// </summary>
internal static class CustomSettings
{
    public static List<string> FindSetBy(SqlScript script)
    {
        var names = new List<string>();
        foreach (var statement in script.Statements)
        {
            var commands = PlpgsqlBlock.Find(script, statement)?.FindCommandsWithDynamicSql() ?? [statement];
            names.AddRange(commands.SelectMany(command => FindSetBy(script, command)));
        }

        return names;
    }

    /// <summary>Whether a script may read a custom setting, as in <c>SHOW app.tenant</c> or <c>current_setting('app.tenant')</c>.</summary>
    public static bool MayBeReadBy(SqlScript script, string name) => name.ToLowerInvariant().Split('.').All(script.References.MayReferTo);

    private static IEnumerable<string> FindSetBy(SqlScript script, Statement command)
    {
        var reader = script.Read(command);
        if (reader.TryRead("SET"))
        {
            reader.TryReadAny("LOCAL", "SESSION");
            var name = reader.ReadName();
            return name?.Schema is null ? [] : [name.ToString()];
        }

        if (!reader.IsAny("SELECT", "PERFORM") || !reader.ContainsAny("set_config"))
        {
            return [];
        }

        var calls = FunctionCall.FindAll(script, command).Where(call => call.IsSetConfig);
        return calls.Select(call => call.GetArgumentText(script, index: 0)).Where(name => name.Contains('.', StringComparison.Ordinal));
    }
}
