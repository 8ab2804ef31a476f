namespace Wrapper.Sqlite.Connecting;

/// <summary>The path and the parameters as a URL or a connection string states them, before dbwrap has checked them.</summary>
/// <param name="Path">The path, with escapes such as <c>%20</c> decoded. It might be relative or empty.</param>
internal sealed record UrlParts(string Path, IReadOnlyList<UrlParameter> Parameters);

/// <summary>One setting such as <c>mode=ro</c>, from the query of a URL or from a connection string.</summary>
internal sealed record UrlParameter(string Key, string Value);
