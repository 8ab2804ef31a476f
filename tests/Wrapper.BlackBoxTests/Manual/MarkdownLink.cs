namespace Wrapper.BlackBoxTests.Manual;

/// <summary>A link from a <see cref="MarkdownPage"/> to a file of the repository.</summary>
/// <param name="Destination">The link as the page writes it, such as <c>../guides/orm.md#django</c>.</param>
/// <param name="TargetPath">The full path of the file that the link points to.</param>
/// <param name="Anchor">The part after the <c>#</c>. It is empty if the link points to the whole file.</param>
internal sealed record MarkdownLink(string Destination, string TargetPath, string Anchor);
