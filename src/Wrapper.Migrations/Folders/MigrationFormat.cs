using System.Globalization;
using Wrapper.Migrations.Databases;

namespace Wrapper.Migrations.Folders;

/// <summary>
/// One migration tool's way to name its files and to record the applied migrations. There is one subclass for dbwrap's own format, and
/// one for each supported tool, such as Flyway or goose. A format has no state, so all folders share one instance.
/// </summary>
public abstract class MigrationFormat
{
    /// <summary>The name with which users choose this format, as in <c>--format flyway</c>.</summary>
    public abstract string Name { get; }

    /// <summary>Describes the table in which this format records the applied migrations.</summary>
    public abstract HistoryTable History { get; }

    /// <summary>Whether this is dbwrap's own format, so that no other tool writes to its table.</summary>
    public virtual bool IsNative => false;

    /// <summary>Whether the format's tool refuses to run its first migration in a schema that already has a table.</summary>
    public virtual bool NeedsEmptySchema => false;

    /// <summary>Whether dbwrap by default rolls back a migration that drops a table with rows. Otherwise dbwrap only warns.</summary>
    public virtual bool RefusesDataLossByDefault => false;

    /// <summary>Whether comments such as <c>-- dbwrap: breaking</c> have an effect in this format's files.</summary>
    public virtual bool ReadsDirectives => false;

    /// <summary>
    /// Whether a pending migration is allowed to run although a higher version is applied, even without <c>--out-of-order</c>.
    /// </summary>
    public virtual bool AllowsOutOfOrder => false;

    /// <summary>
    /// Whether users are allowed to name a migration by the number in its file name, such as 3 for <c>0003_users.sql</c>. This helps in
    /// formats whose real version is long, such as a timestamp or the whole file name.
    /// </summary>
    public virtual bool AcceptsFileNumberAsVersion => false;

    /// <summary>
    /// Returns whether a folder could be in this format. This method runs every time that dbwrap starts, so it must look only at the names
    /// and at one or two files.
    /// </summary>
    public abstract bool Recognizes(FolderListing listing);

    /// <summary>Reads and checks all migrations of a folder.</summary>
    /// <exception cref="WrapperException">The files are not valid in this format.</exception>
    public abstract MigrationFolder Read(FolderListing listing, FormatOptions options);

    /// <summary>
    /// Returns the files that <c>dbwrap new</c> should write for a new migration. The folder might have no migration yet.
    /// </summary>
    public abstract IReadOnlyList<NewFile> CreateNewFiles(MigrationFolder folder, NewMigrationRequest request);

    /// <summary>Builds the statements that create the table of applied migrations, just as the format's tool would create it.</summary>
    public virtual IReadOnlyList<Query> BuildCreateHistoryTable(TableLocation table) => table.Engine.State.CreateTable(Name, table);

    /// <summary>
    /// Identifies the lock that the format's tool takes while it migrates. dbwrap takes the same lock, so that the two never migrate at
    /// once. The code of each database engine computes the actual lock keys from the result.
    /// </summary>
    public ToolLock GetToolLock(TableLocation history) => new(Name, history);

    /// <summary>Converts a version to the spelling of <see cref="Migration.Version"/>. By default, "007" becomes "7".</summary>
    /// <param name="versionText">The version as a user typed it.</param>
    public virtual string NormalizeVersion(string versionText)
    {
        var isNumber = long.TryParse(versionText, CultureInfo.InvariantCulture, out var number);
        return isNumber ? number.ToString(CultureInfo.InvariantCulture) : versionText;
    }

    /// <summary>
    /// Compares two versions in the spelling of <see cref="Migration.Version"/>. The versions might come from the database and have no
    /// file. By default, versions are compared as numbers.
    /// </summary>
    public virtual int CompareVersions(string left, string right)
    {
        // Versions have no leading zeros, so the longer number is the larger number. This also works for numbers too large for a long.
        if (left.Length != right.Length)
        {
            return left.Length - right.Length;
        }

        return string.CompareOrdinal(left, right);
    }

    /// <summary>Returns the advice for the error about a migration that is out of order.</summary>
    /// <param name="migration">A pending migration that has a lower version than an applied migration.</param>
    public virtual string GetOutOfOrderAdvice(Migration migration) => "Renumber it, or pass --out-of-order to apply it now.";
}
