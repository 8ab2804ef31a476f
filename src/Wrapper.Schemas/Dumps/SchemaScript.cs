namespace Wrapper.Schemas.Dumps;

/// <summary>
/// The SQL that creates the schema of a database, as an <see cref="IDumper"/> returns it. The SQL has two parts, and
/// <c>dbwrap squash</c> puts the statements that insert the rows between them.
/// </summary>
/// <param name="BeforeRows">Creates the tables, and everything else that has to exist before rows can be inserted.</param>
/// <param name="AfterRows">
/// Creates the triggers, foreign keys and indexes. If these existed earlier, a trigger would fire a second time for the same row, and a
/// foreign key would reject a row whose parent row comes later.
/// </param>
public sealed record SchemaScript(string BeforeRows, string AfterRows);
