using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace Wrapper.Formats.Diesel;

/// <summary>
/// Reads the optional <c>metadata.toml</c> in the subfolder of a Diesel migration. The file has one setting, which applies to both
/// <c>up.sql</c> and <c>down.sql</c>: <c>run_in_transaction = false</c>.
/// </summary>
internal static class DieselMetadata
{
    private const string FileName = "metadata.toml";
    private const string TransactionKey = "run_in_transaction";

    /// <summary>Tells whether a migration runs in a transaction. It does unless its metadata file says otherwise.</summary>
    public static bool RunsInTransaction(FolderEntry migrationSubfolder)
    {
        var path = Path.Join(migrationSubfolder.Path, FileName);
        if (!File.Exists(path))
        {
            return true;
        }

        var document = SyntaxParser.Parse(TextFile.Read(path).ToString(), path);
        if (document.HasErrors)
        {
            throw CreateInvalidFileError(path);
        }

        var setting = document.KeyValues.FirstOrDefault(IsTransactionSetting);
        if (setting is null)
        {
            return true;
        }

        if (setting.Value is not BooleanValueSyntax boolean)
        {
            throw CreateInvalidFileError(path);
        }

        return boolean.Value;
    }

    private static bool IsTransactionSetting(KeyValueSyntax setting)
    {
        // The parser keeps the key as it is written, with any white space and quotes around it.
        var key = setting.Key?.ToString().Trim().Trim('"', '\'');
        return key == TransactionKey;
    }

    private static WrapperException CreateInvalidFileError(string path) =>
        new(ExitCode.InvalidMigrations, $"{path} is not valid.", $"It is TOML with one key: {TransactionKey} = true, or false.");
}
