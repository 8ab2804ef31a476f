namespace Wrapper.Migrations.Folders;

/// <summary>
/// Describes the migration that a user wants to add with <c>dbwrap new</c>. <see cref="MigrationFormat.CreateNewFiles"/> turns the
/// request into files.
/// </summary>
/// <param name="Name">The words for the file name, such as "add_email". It has only lower-case letters, digits and underscores.</param>
/// <param name="Now">The current time, for folders whose versions are timestamps.</param>
public sealed record NewMigrationRequest(string Name, NewMigrationKind Kind, DateTimeOffset Now);
