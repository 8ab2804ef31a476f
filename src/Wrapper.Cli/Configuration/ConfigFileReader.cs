using Tomlyn.Syntax;

namespace Wrapper.Cli.Configuration;

/// <summary>
/// Reads dbwrap.toml into a <see cref="ConfigFile"/>, and refuses any table or key that dbwrap does not know.
/// <para>
/// TOML has three ways to write the same thing: <c>url = "…"</c> under the header <c>[databases.main]</c>, the dotted key
/// <c>databases.main.url = "…"</c>, and the inline table <c>databases = { main = { url = "…" } }</c>. The reader therefore first builds the
/// full path of each key, here <c>databases, main, url</c>. The path decides whether the value is a setting, an environment variable, or a
/// key of a step. A step is an extra command that the user configures in a <c>[[steps]]</c> table.
/// </para>
/// </summary>
internal sealed class ConfigFileReader
{
    private const string DatabasesKey = "databases";
    private const string StepsKey = "steps";
    private const string EnvKey = "env";
    private const string DefaultEnvKey = "default_env";

    private readonly ConfigFile file;
    private readonly TomlValueReader valueReader;
    private readonly ConfigKeyLookup keyLookup;

    private ConfigFileReader(string filePath, IReadOnlyList<Setting> allSettings)
    {
        file = new ConfigFile { Path = filePath };
        valueReader = new TomlValueReader(filePath);
        keyLookup = new ConfigKeyLookup(allSettings, valueReader);
    }

    /// <summary>Reads the text of a settings file.</summary>
    /// <param name="allSettings">The settings of all commands, because all commands share one file.</param>
    public static ConfigFile Read(SourceText source, IReadOnlyList<Setting> allSettings)
    {
        var document = TomlParser.Parse(source);
        var reader = new ConfigFileReader(source.Path, allSettings);
        foreach (var pair in document.KeyValues)
        {
            reader.ReadPair(parentPath: [], pair);
        }

        foreach (var table in document.Tables)
        {
            reader.ReadTable(table);
        }

        return reader.file;
    }

    /// <summary>Reads a header such as <c>[env]</c> or <c>[[steps]]</c>, and the keys below the header.</summary>
    private void ReadTable(TableSyntaxBase table)
    {
        var path = TomlParser.SplitKey(table.Name!);
        var scope = GetOrAddScope(path);

        // InnerPath is the path without a leading "databases.NAME". So it is empty for the header of a database's table.
        var hasDoubleBrackets = table is TableArraySyntax;
        var isDatabaseTable = scope.InnerPath is []; // [databases.main]
        var isStepEnvTable = scope.InnerPath is [StepsKey, EnvKey]; // [steps.env]
        var isTopLevelTable = path is [DatabasesKey or EnvKey or DefaultEnvKey];
        var isKnownTable = isDatabaseTable || isStepEnvTable || isTopLevelTable;
        if (hasDoubleBrackets && scope.InnerPath is [StepsKey])
        {
            BeginStep(scope, table);
        }
        else if (hasDoubleBrackets || !isKnownTable)
        {
            throw valueReader.CreateError(
                table,
                $"unknown table [{string.Join('.', path)}].",
                "The tables are [databases.NAME], [env] and [default_env]. Each step begins with [[steps]], in double brackets."
            );
        }

        foreach (var pair in table.Items)
        {
            ReadPair(path, pair);
        }
    }

    /// <summary>Reads one <c>key = value</c>.</summary>
    /// <param name="parentPath">The path of the table that contains the pair. It is empty at the top of the file.</param>
    private void ReadPair(string[] parentPath, KeyValueSyntax pair)
    {
        string[] path = [.. parentPath, .. TomlParser.SplitKey(pair.Key!)];
        var scope = GetOrAddScope(path);
        var innerPath = scope.InnerPath;
        var currentStep = scope.Steps.LastOrDefault();

        var canBeTable = innerPath is [] or [DatabasesKey or EnvKey or DefaultEnvKey] or [StepsKey, EnvKey];
        if (canBeTable && pair.Value is InlineTableSyntax inlineTable)
        {
            // For example: env = { PORT = 80 }
            ReadInlineTable(path, inlineTable);
        }
        else if (innerPath is [StepsKey] && pair.Value is ArraySyntax array && HoldsOnlyInlineTables(array))
        {
            ReadInlineSteps(path, scope, array);
        }
        else if (currentStep is not null && innerPath is [StepsKey, EnvKey, _, ..])
        {
            // A variable of the current step, such as PORT = 80 under [steps.env].
            AddVariable(currentStep.Values, tableKey: EnvKey, nameParts: innerPath[2..], pair);
        }
        else if (currentStep is not null && innerPath is [StepsKey, _])
        {
            // A key of the current step, such as run = "./load-data" under [[steps]].
            var stepKey = keyLookup.GetStepKey(innerPath[1], pair);
            currentStep.Values[stepKey.Name] = valueReader.ReadSettingValue(stepKey, pair);
        }
        else if (scope.Database is null && innerPath is [EnvKey or DefaultEnvKey, _, ..])
        {
            // A variable for the whole process, such as PORT = 80 under [env].
            AddVariable(file.Values, tableKey: innerPath[0], nameParts: innerPath[1..], pair);
        }
        else
        {
            // Anything else must be a setting. The inner path is empty for a mistake such as databases.main = 1. The error then names the
            // whole path.
            var keyParts = innerPath.Length > 0 ? innerPath : path;
            AddSetting(scope, string.Join('.', keyParts), pair);
        }
    }

    private static bool HoldsOnlyInlineTables(ArraySyntax array) => array.Items.All(item => item.Value is InlineTableSyntax);

    private void ReadInlineTable(string[] path, InlineTableSyntax table)
    {
        foreach (var item in table.Items)
        {
            ReadPair(path, item.KeyValue!);
        }
    }

    /// <summary>Reads steps that are written as an array: <c>steps = [{ at = "seed", run = "…" }]</c>.</summary>
    private void ReadInlineSteps(string[] path, Scope scope, ArraySyntax array)
    {
        foreach (var item in array.Items)
        {
            var stepTable = (InlineTableSyntax)item.Value!;
            BeginStep(scope, stepTable);
            ReadInlineTable(path, stepTable);
        }
    }

    /// <summary>Adds an empty step. The keys that follow are added to the last step of their scope.</summary>
    private void BeginStep(Scope scope, SyntaxNode stepTable)
    {
        var step = new StepTable(valueReader.Locate(stepTable), Values: []);
        scope.Steps.Add(step);
    }

    private void AddSetting(Scope scope, string key, KeyValueSyntax pair)
    {
        var setting = scope.Database is null ? keyLookup.GetTopLevelSetting(key, pair) : keyLookup.GetDatabaseSetting(key, pair);
        var value = valueReader.ReadSettingValue(setting, pair);
        if (!EntrypointSettings.Steps.Contains(setting))
        {
            scope.Values[key] = value;
            return;
        }

        // A key such as seed = "CMD" is the short form of a step. It joins the list of steps, which keeps the order of the file.
        foreach (var command in value.ValuesWithOrigins)
        {
            scope.Steps.Add(StepTable.FromShortForm(setting, command.Text, command.Origin));
        }
    }

    /// <summary>
    /// Adds one line of a table of variables. <c>PORT = 80</c> under <c>[env]</c> becomes the value "PORT=80" of the setting <c>env</c>.
    /// </summary>
    /// <param name="nameParts">The variable's name, which TOML has split into several parts if the name contains dots.</param>
    private void AddVariable(Dictionary<string, SettingValue> values, string tableKey, string[] nameParts, KeyValueSyntax pair)
    {
        // A user might append wait_timeout = "2m" to a file that ends with the table [env]. TOML then puts the key into [env], and the
        // setting would silently become an environment variable. So refuse such a key.
        var name = string.Join('.', nameParts);
        if (keyLookup.IsKeyOfSettingOrStep(name))
        {
            throw valueReader.CreateError(
                pair,
                $"'{name}' stands in a table of variables, where it is no setting.",
                $"Move it above that table. For a variable of this name, write {tableKey} = [\"{name}=VALUE\"]."
            );
        }

        var assignment = $"{name}={valueReader.ReadScalar(name, pair.Value!)}";
        var origin = $"{name} ({valueReader.Locate(pair)})";

        var earlierValue = values.GetValueOrDefault(tableKey);
        var earlierAssignments = earlierValue?.Values ?? [];
        var earlierOrigins = earlierValue?.Origins ?? [];
        values[tableKey] = new SettingValue([.. earlierAssignments, assignment], origin) { Origins = [.. earlierOrigins, origin] };
    }

    /// <summary>
    /// Finds the scope of a path. If the path names a database that has not appeared yet, this adds the database to the result.
    /// </summary>
    private Scope GetOrAddScope(string[] path)
    {
        var isInsideDatabaseTable = path.Length >= 2 && path[0] == DatabasesKey;
        if (!isInsideDatabaseTable)
        {
            return new Scope(Database: null, file.Values, file.Steps, path);
        }

        var databaseName = path[1];
        var database = file.Databases.Find(table => table.Name == databaseName);
        if (database is null)
        {
            database = new DatabaseTable(databaseName, Values: []);
            file.Databases.Add(database);
        }

        return new Scope(database, database.Values, database.Steps, path[2..]);
    }

    /// <summary>The part of the file that a path belongs to: one database's table, or the top level.</summary>
    /// <param name="Database">The database's table. Null for the top level.</param>
    /// <param name="Values">Receives the settings of this part.</param>
    /// <param name="Steps">Receives the steps of this part.</param>
    /// <param name="InnerPath">The path without a leading <c>databases, NAME</c>.</param>
    private sealed record Scope(
        DatabaseTable? Database,
        Dictionary<string, SettingValue> Values,
        List<StepTable> Steps,
        string[] InnerPath
    );
}
