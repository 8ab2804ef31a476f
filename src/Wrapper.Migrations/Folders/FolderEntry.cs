namespace Wrapper.Migrations.Folders;

/// <summary>One file or subfolder in a <see cref="FolderListing"/>.</summary>
/// <param name="Name">The name without any folder, such as <c>001_users.sql</c>.</param>
/// <param name="Path">The folder's path joined with the name, such as <c>migrations/001_users.sql</c>.</param>
/// <param name="IsFolder">Whether the entry is a folder, or a symbolic link to a folder.</param>
public sealed record FolderEntry(string Name, string Path, bool IsFolder);
