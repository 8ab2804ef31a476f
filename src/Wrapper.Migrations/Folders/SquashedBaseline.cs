namespace Wrapper.Migrations.Folders;

/// <summary>
/// One script that produces the same schema and rows as many old migrations together. <c>dbwrap squash</c> writes such a script. An
/// empty database runs the script and is ready sooner. A database that already has some migrations runs the original files.
/// </summary>
/// <param name="Script">The script, as a migration.</param>
/// <param name="ReplacedMigrations">The original migrations that the script replaces.</param>
public sealed record SquashedBaseline(Migration Script, IReadOnlyList<Migration> ReplacedMigrations);
