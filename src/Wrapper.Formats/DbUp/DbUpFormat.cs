using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.DbUp;

/// <summary>
/// The format of DbUp, a .NET library with which an application runs its own SQL scripts.
/// </summary>
/// <remarks>
/// <para>
/// Every <c>.sql</c> file is a migration, and the files run in the order of their names. DbUp's project template looks like this:
/// </para>
/// <code>
/// Scripts/
///   Script0001 - Create users.sql
///   Script0002 - Add email.sql
/// </code>
/// <para>
/// The history table, <c>schemaversions</c>, has one row for each applied script, with the script's name and the time. The name can start
/// with a .NET namespace, which is called the prefix here: <c>Shop.Scripts.</c> in <c>Shop.Scripts.001_users.sql</c>. See
/// <see cref="DbUpHistory"/>.
/// </para>
/// <para>
/// A project configures DbUp in C# code, which dbwrap cannot read. The user repeats those choices with <c>--placeholder</c>, under the
/// names <c>dbup:prefix</c>, <c>dbup:subfolders</c> and <c>dbup:variables</c>.
/// </para>
/// </remarks>
/// <param name="configuredPrefix">The value of <c>dbup:prefix</c>, or null if the user has not set it.</param>
internal sealed class DbUpFormat(string? configuredPrefix = null) : FileNameFormat
{
    private const string TemplateNameStart = "Script";

    public override string Name => "dbup";

    public override HistoryTable History { get; } = new DbUpHistory(configuredPrefix);

    /// <summary>Is true, because DbUp runs a pending migration even if a later migration is already applied.</summary>
    public override bool AllowsOutOfOrder => true;

    /// <summary>
    /// Recognizes script names such as <c>Script0001.sql</c>, which DbUp's template uses. With other names, dbwrap chooses this format only
    /// if the database has DbUp's history table, or if the user passes <c>--format dbup</c>.
    /// </summary>
    public override bool Recognizes(FolderListing listing) =>
        listing.Entries.Any(IsNamedAsInTemplate) && !listing.Entries.Any(FileNames.IsNumberedSql);

    /// <summary>Orders versions purely as text, as DbUp does. So <c>10.sql</c> runs before <c>9.sql</c>.</summary>
    public override int CompareVersions(string left, string right) => CompareAsFileNames(left, right);

    public override MigrationFolder Read(FolderListing listing, FormatOptions options)
    {
        var migrations = new DbUpScriptReader(options).ReadAll(listing);

        // dbwrap has one shared DbUpFormat, but the prefix is a setting of one folder. So the result gets its own DbUpFormat.
        var formatWithPrefix = new DbUpFormat(options.Placeholders.GetValueOrDefault(DbUpNamePrefix.SettingName));
        return formatWithPrefix.CreateFolderInVersionOrder(listing, migrations);
    }

    /// <summary>
    /// Names the new script like the last script, and puts it into the same subfolder. After <c>Script0009 - Users.sql</c> comes
    /// <c>Script0010 - new_name.sql</c>.
    /// </summary>
    protected override IReadOnlyList<NewFile> DraftSqlMigration(MigrationFolder folder, NewMigrationRequest request)
    {
        if (folder.Migrations.Count == 0)
        {
            return [new NewFile($"{TemplateNameStart}0001_{request.Name}.sql", Text: "")];
        }

        var lastPath = folder.Migrations[^1].Path;
        var lastName = Path.GetFileNameWithoutExtension(lastPath);
        var textBeforeNumber = string.Concat(lastName.TakeWhile(character => !char.IsAsciiDigit(character)));
        var lastNumber = FileNames.GetLeadingDigits(lastName[textBeforeNumber.Length..]);
        var textAfterNumber = lastName[(textBeforeNumber.Length + lastNumber.Length)..];

        var newNumber = DraftNumbering.GetNumberAfter(lastNumber, request.Now);
        var newName = $"{textBeforeNumber}{newNumber}{GetLeadingSeparator(textAfterNumber)}{request.Name}";

        // Names sort as text, so Script10 would run before Script9. Also, if the last name has no number, there is no next number.
        if (lastNumber == "" || CompareVersions(newName, lastName) < 0)
        {
            throw DraftNumbering.CreateSortsTooEarlyError(folder, newName);
        }

        var subfolder = Path.GetDirectoryName(Path.GetRelativePath(folder.Path, lastPath));
        return [new NewFile(Path.Join(subfolder, $"{newName}.sql"), Text: "")];
    }

    /// <summary>Tells whether a name is <c>Script</c>, a digit, any text and <c>.sql</c>.</summary>
    private static bool IsNamedAsInTemplate(FolderEntry entry)
    {
        if (!entry.Name.StartsWith(TemplateNameStart, StringComparison.Ordinal) || !entry.HasEnding(".sql"))
        {
            return false;
        }

        return char.IsAsciiDigit(entry.Name[TemplateNameStart.Length]);
    }

    /// <summary>Returns the spaces, dashes and underscores at the start of a text, or one underscore if there are none.</summary>
    private static string GetLeadingSeparator(string text)
    {
        var separator = string.Concat(text.TakeWhile(character => character is ' ' or '-' or '_'));
        return separator == "" ? "_" : separator;
    }
}
