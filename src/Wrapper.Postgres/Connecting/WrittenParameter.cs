namespace Wrapper.Postgres.Connecting;

/// <summary>One connection parameter as a parser found it in a URL, a connection string or a service file.</summary>
/// <param name="Key">The parameter's name, in the spelling that the user chose.</param>
/// <param name="Value">The value, with quotes and escapes already removed. An empty value means that the parameter is not set.</param>
internal sealed record WrittenParameter(string Key, string Value);
