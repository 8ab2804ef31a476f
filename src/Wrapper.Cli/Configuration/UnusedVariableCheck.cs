namespace Wrapper.Cli.Configuration;

/// <summary>
/// Finds the <c>DBWRAP_</c> environment variables that have no effect, such as the mistyped <c>DBWRAP_WAIT_TIMEUOT</c>.
/// <para>
/// Such a variable causes a warning and never an error. Container images and Kubernetes set variables with this prefix for their own
/// purposes. Also, when a deployment is rolled back, an older dbwrap sees the variables that were set for a newer dbwrap.
/// </para>
/// </summary>
internal static class UnusedVariableCheck
{
    /// <summary>Returns one warning for each variable that has no effect, in the order of the variables' names.</summary>
    /// <param name="variableNames">The names of all variables in the environment.</param>
    /// <param name="getAllSettings">
    /// Lists the settings of all commands. That is slow, so this function is called only if a <c>DBWRAP_</c> variable exists.
    /// </param>
    public static List<string> FindWarnings(
        IEnumerable<string> variableNames,
        Settings settings,
        Func<IReadOnlyList<Setting>> getAllSettings
    )
    {
        var namesWithPrefix = variableNames.Where(HasPrefix).Order().ToList();
        if (namesWithPrefix.Count == 0)
        {
            return [];
        }

        var allSettings = getAllSettings();
        var warnings = new List<string>();
        foreach (var variableName in namesWithPrefix)
        {
            var warning = FindWarning(variableName, settings, allSettings);
            if (warning is not null)
            {
                warnings.Add(warning);
            }
        }

        return warnings;
    }

    private static bool HasPrefix(string variableName) =>
        variableName.StartsWith(Setting.VariablePrefix, StringComparison.OrdinalIgnoreCase);

    /// <summary>Explains why a variable has no effect. Returns null if there is nothing to warn about.</summary>
    private static string? FindWarning(string variableName, Settings settings, IReadOnlyList<Setting> allSettings)
    {
        var isEmpty = settings.ReadVariable(variableName) is null;
        if (isEmpty || IsSetByDbwrapForPython(variableName) || IsNamedAsUrlVariable(variableName, settings))
        {
            return null;
        }

        var setting = allSettings.FirstOrDefault(candidate => candidate.Variable == variableName);
        if (setting is null)
        {
            return BuildUnknownVariableWarning(variableName, allSettings);
        }

        if (setting.IsFlagOnly)
        {
            return $"{variableName} has no effect: {setting.Flag} is read only from the command line.";
        }

        var databaseTables = settings.File.Databases;
        var isOverriddenEverywhere = databaseTables.Count > 0 && databaseTables.All(table => table.Values.ContainsKey(setting.Key));
        if (isOverriddenEverywhere)
        {
            return $"{variableName} has no effect: each database in {settings.File.Path} has its own {setting.Key}.";
        }

        return null;
    }

    /// <summary>Whether dbwrap itself sets this variable, to pass the database's address to a Python migration.</summary>
    private static bool IsSetByDbwrapForPython(string variableName) =>
        Engines.All.Any(schemaEngine => schemaEngine.Engine.Python.AddressVariable == variableName);

    /// <summary>Whether <c>--url-env</c> or <c>--migration-url-env</c> names this variable, for any of the databases.</summary>
    private static bool IsNamedAsUrlVariable(string variableName, Settings settings)
    {
        var settingsOfEachDatabase = settings.File.Databases.Select(settings.ForDatabase);
        foreach (var candidateSettings in settingsOfEachDatabase.Append(settings))
        {
            var urlVariable = candidateSettings.GetText(DatabaseSettings.UrlEnv);
            var migrationUrlVariable = candidateSettings.GetText(DatabaseSettings.MigrationUrlEnv);
            if (variableName == urlVariable || variableName == migrationUrlVariable)
            {
                return true;
            }
        }

        return false;
    }

    private static string BuildUnknownVariableWarning(string variableName, IReadOnlyList<Setting> allSettings)
    {
        var warning = $"{variableName} is no setting, and has no effect.";

        // The names are compared without the prefix. The shared prefix would make all names look similar.
        var nameWithoutPrefix = variableName[Setting.VariablePrefix.Length..];
        var validNames = allSettings.Where(setting => !setting.IsFlagOnly).Select(setting => setting.Key.ToUpperInvariant());
        var nearestName = SpellingSuggestion.FindNearest(nameWithoutPrefix, validNames);
        return nearestName is null ? warning : $"{warning} Did you mean {Setting.VariablePrefix}{nearestName}?";
    }
}
