namespace Wrapper.Formats.Layouts;

/// <summary>A format whose history lists files by name. A version is that name without <c>.sql</c>.</summary>
internal abstract class FileNameFormat : OtherToolFormat
{
    public override bool TakesNumbersOfNames => true;

    public static string VersionOf(string name) => name.EndsWith(".sql", StringComparison.OrdinalIgnoreCase) ? name[..^4] : name;

    public override string CanonicalVersion(string typed) => VersionOf(typed);

    /// <summary>By the number in front, and then as text. Names without a number come last.</summary>
    public override int CompareVersions(string left, string right)
    {
        var (one, other) = (FileNames.LeadingDigits(left), FileNames.LeadingDigits(right));
        var order = one == "" || other == "" ? other.Length - one.Length : base.CompareVersions(one.TrimStart('0'), other.TrimStart('0'));
        return order != 0 ? order : CompareNames(left, right);
    }

    protected virtual int CompareNames(string left, string right) => string.CompareOrdinal(left + ".sql", right + ".sql");

    /// <summary>Such a tool runs every file that it is given, and projects keep these from it in their own code.</summary>
    protected static Migration? IfNamedLikeUndo(string version, FolderEntry file, string nextStep) =>
        Path.GetExtension(VersionOf(file.Name)).ToLowerInvariant() is ".down" or ".undo" or ".rollback"
            ? UnsupportedMigration.Because(version, file, "it is named like a script that reverts", nextStep)
            : null;

    /// <summary>What the last name has between its number and its words.</summary>
    protected static char Separator(MigrationFolder folder) =>
        folder.Migrations is [.., var last] && last.Name.AsSpan(FileNames.LeadingDigits(last.Name).Length) is ['-', ..] ? '-' : '_';
}
