namespace Wrapper.Formats.Layouts;

/// <summary>
/// The base class for formats that identify a migration by its file name: DbUp, node-pg-migrate and sql-migrate. The version is the whole
/// file name without <c>.sql</c>. For example, <c>12_add_users.sql</c> has the version <c>12_add_users</c>.
/// </summary>
internal abstract class FileNameFormat : OtherToolFormat
{
    private const string SqlExtension = ".sql";

    /// <summary>Is true, so a user can type <c>12</c> for the version <c>12_add_users</c>.</summary>
    public override bool AcceptsFileNumberAsVersion => true;

    /// <summary>Returns the version of a file, which is the file's name without <c>.sql</c>.</summary>
    public static string GetVersion(string fileName)
    {
        var hasSqlExtension = fileName.EndsWith(SqlExtension, StringComparison.OrdinalIgnoreCase);
        return hasSqlExtension ? fileName[..^SqlExtension.Length] : fileName;
    }

    public override string NormalizeVersion(string versionText) => GetVersion(versionText);

    /// <summary>Orders versions by the number at their start, and then as text. Versions without a number come last.</summary>
    public override int CompareVersions(string left, string right)
    {
        var numberOrder = CompareLeadingNumbers(left, right);
        if (numberOrder != 0)
        {
            return numberOrder;
        }

        return CompareAsFileNames(left, right);
    }

    /// <summary>
    /// Compares two versions as text. The tools sort whole file names, and the extension can change the order: <c>a-b.sql</c> sorts
    /// before <c>a.sql</c>, although <c>a</c> sorts before <c>a-b</c>.
    /// </summary>
    protected virtual int CompareAsFileNames(string leftVersion, string rightVersion) =>
        string.CompareOrdinal(leftVersion + SqlExtension, rightVersion + SqlExtension);

    private int CompareLeadingNumbers(string left, string right)
    {
        var leftDigits = FileNames.GetLeadingDigits(left);
        var rightDigits = FileNames.GetLeadingDigits(right);
        if (leftDigits == "" || rightDigits == "")
        {
            // The version that has digits comes first. If neither version has digits, the result is 0.
            return rightDigits.Length - leftDigits.Length;
        }

        // The base class compares numbers of any length, provided that they have no leading zeros.
        return base.CompareVersions(leftDigits.TrimStart('0'), rightDigits.TrimStart('0'));
    }
}
