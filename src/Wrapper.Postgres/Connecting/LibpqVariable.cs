namespace Wrapper.Postgres.Connecting;

/// <summary>An environment variable from which libpq (PostgreSQL's own client library) reads a connection parameter.</summary>
/// <param name="Key">The name of the parameter, such as <c>dbname</c>.</param>
/// <param name="VariableName">The name of the variable, such as <c>PGDATABASE</c>.</param>
internal sealed record LibpqVariable(string Key, string VariableName);
