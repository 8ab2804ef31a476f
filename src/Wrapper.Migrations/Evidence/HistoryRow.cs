using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.Evidence;

/// <summary>
/// One row of any tool's table of applied migrations. Only the values that can identify a file are kept. The meaning of each column is
/// guessed from its name. <see cref="OtherHistoryReader"/> creates the rows.
/// </summary>
/// <remarks>
/// For example, Flyway's row <c>version = '007', script = 'V007__add_email.sql', success = true</c> has the <see cref="Version"/>
/// <c>7</c> and the file stem <c>v007__add_email</c>, and is a success.
/// </remarks>
internal sealed class HistoryRow
{
    /// <summary>A number with at least this many digits is interpreted as a timestamp. Two applications rarely use the same one.</summary>
    public const int MinTimestampDigits = 10;

    // Typical names of the column that contains the file name, in lower case and without underscores.
    private static readonly string[] FileColumnNames =
    [
        "id",
        "name",
        "filename",
        "file",
        "script",
        "scriptname",
        "migration",
        "migrationid",
        "migrationname",
        "tag",
    ];

    /// <param name="columns">The names of the row's columns, as <see cref="FindUsefulColumns"/> has returned them.</param>
    public HistoryRow(Row row, IReadOnlyList<string> columns)
    {
        // A file column, such as "id", might contain a number. A short number is only a row counter, but a timestamp is a version.
        var fileValues = ReadValues(row, columns, ColumnMeaning.File);
        var fileNames = fileValues.Where(value => !IsNumber(value));
        var timestamps = fileValues.Where(value => IsNumber(value) && value.Length >= MinTimestampDigits);
        var versions = ReadValues(row, columns, ColumnMeaning.Version).Concat(timestamps);

        FileStems = fileNames.Select(MigrationName.GetStem).ToList();
        Version = versions.Select(MigrationName.TrimLeadingZeros).FirstOrDefault();
        Checksums = ReadValues(row, columns, ColumnMeaning.Checksum);
        Titles = ReadValues(row, columns, ColumnMeaning.Title);

        var successFlags = ReadValues(row, columns, ColumnMeaning.Success);
        var failureFlags = ReadValues(row, columns, ColumnMeaning.Failure);
        IsSuccess = successFlags.TrueForAll(IsFlagSet) && !failureFlags.Exists(IsFlagSet);
    }

    private enum ColumnMeaning
    {
        Unknown,
        File,
        Version,
        Checksum,
        Title,

        /// <summary>A flag that is set if the migration is applied.</summary>
        Success,

        /// <summary>A flag or a time that is set if the migration has failed or was rolled back.</summary>
        Failure,
    }

    /// <summary>The file names in the row, in lower case and without folders and extensions.</summary>
    public IReadOnlyList<string> FileStems { get; }

    /// <summary>The version without leading zeros, or null if the row has no version.</summary>
    public string? Version { get; }

    public IReadOnlyList<string> Checksums { get; }

    /// <summary>The texts that might repeat the words of the file's name, such as the description "add email".</summary>
    public IReadOnlyList<string> Titles { get; }

    /// <summary>Whether the row says that the migration is applied, and not that it has failed or was reverted.</summary>
    public bool IsSuccess { get; }

    /// <summary>Finds the columns of a table that are worth reading, because their names suggest a meaning.</summary>
    public static List<string> FindUsefulColumns(CatalogTable table)
    {
        var columns = table.Columns.Where(column => GuessMeaning(column) != ColumnMeaning.Unknown).ToList();

        // In the table of the tool "grate", version_id numbers the deploys and is not a migration's version.
        var isGrateTable = table.Columns.Contains("script_name");
        if (isGrateTable)
        {
            columns.RemoveAll(column => column == "version_id");
        }

        return columns;
    }

    /// <summary>Removes differences in naming style: both <c>script_name</c> and <c>ScriptName</c> become <c>scriptname</c>.</summary>
    public static string NormalizeName(string name) => name.Replace("_", "", StringComparison.Ordinal).ToLowerInvariant();

    private static ColumnMeaning GuessMeaning(string column)
    {
        var name = NormalizeName(column);
        if (FileColumnNames.Contains(name))
        {
            return ColumnMeaning.File;
        }

        return name switch
        {
            "version" or "versionid" => ColumnMeaning.Version,
            "checksum" or "hash" => ColumnMeaning.Checksum,
            "description" or "historytable" => ColumnMeaning.Title,
            "success" or "isapplied" or "up" or "direction" => ColumnMeaning.Success,
            "dirty" or "rolledbackat" => ColumnMeaning.Failure,
            _ => ColumnMeaning.Unknown,
        };
    }

    /// <summary>Reads the values of all columns with one meaning, and leaves out NULL.</summary>
    private static List<string> ReadValues(Row row, IReadOnlyList<string> columns, ColumnMeaning meaning)
    {
        var values = new List<string>();
        for (var index = 0; index < columns.Count; index++)
        {
            var value = row[index];
            if (value is not null && GuessMeaning(columns[index]) == meaning)
            {
                values.Add(value);
            }
        }

        return values;
    }

    private static bool IsNumber(string value) => value.All(char.IsAsciiDigit);

    // "down" is the value of a "direction" column for a reverted migration. Any timestamp, as in "rolled_back_at", counts as set.
    private static bool IsFlagSet(string value) => value is not ("false" or "0" or "down");
}
