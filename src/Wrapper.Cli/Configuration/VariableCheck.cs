namespace Wrapper.Cli.Configuration;

/// <summary>
/// Names the variables that look like settings and are none. It only warns: images and Kubernetes set such names for reasons of
/// their own, and after a rollback an older dbwrap meets a newer one's.
/// </summary>
internal static class VariableCheck
{
    /// <param name="known">Every command's settings. Asked only if a variable has the prefix.</param>
    public static IEnumerable<string> Warnings(IEnumerable<string> names, Settings settings, Func<IReadOnlyList<Setting>> known)
    {
        IReadOnlyList<Setting>? all = null;
        foreach (var name in names.Where(name => name.StartsWith(Setting.VariablePrefix, StringComparison.OrdinalIgnoreCase)).Order())
        {
            var setting = (all ??= known()).FirstOrDefault(candidate => candidate.Variable == name);
            if (settings.Variable(name) is null || IsOtherwiseMeant(name, settings))
            {
                continue;
            }

            if (setting is null)
            {
                var nearest = SpellingSuggestion.Nearest(
                    name[Setting.VariablePrefix.Length..],
                    all.Where(candidate => !candidate.FlagOnly).Select(candidate => candidate.Key.ToUpperInvariant())
                );
                yield return $"{name} is no setting, and has no effect."
                    + (nearest is null ? "" : $" Did you mean {Setting.VariablePrefix}{nearest}?");
            }
            else if (setting.FlagOnly)
            {
                yield return $"{name} has no effect: {setting.Flag} is read only from the command line.";
            }
            else if (settings.File.Databases is [_, ..] tables && tables.All(table => table.Values.ContainsKey(setting.Key)))
            {
                yield return $"{name} has no effect: each database in {settings.File.Path} has its own {setting.Key}.";
            }
        }
    }

    /// <summary>dbwrap gives it to its helper programs, or a setting names it as the holder of a URL.</summary>
    private static bool IsOtherwiseMeant(string name, Settings settings) =>
        Engines.All.Any(known => known.Engine.Python.AddressVariable == name)
        || settings
            .File.Databases.Select(settings.For)
            .Append(settings)
            .Any(place => place.Text(DatabaseSettings.UrlEnv) == name || place.Text(DatabaseSettings.MigrationUrlEnv) == name);
}
