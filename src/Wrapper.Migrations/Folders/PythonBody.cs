using Wrapper.Migrations.Sql.TextFiles;

namespace Wrapper.Migrations.Folders;

/// <summary>A migration that is written in Python. dbwrap starts Python, and calls one function of the file with a connection.</summary>
/// <param name="Source">The text of the Python file.</param>
/// <param name="FunctionName">The name of the function to call, which is "up" or "down".</param>
public sealed record PythonBody(SourceText Source, string FunctionName) : MigrationBody;
