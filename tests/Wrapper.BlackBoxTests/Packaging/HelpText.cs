namespace Wrapper.BlackBoxTests.Packaging;

public static class HelpText
{
    /// <summary>The names in the table of <c>dbwrap --help</c>.</summary>
    public static List<string> Commands(Sandbox sandbox) =>
        [
            .. sandbox
                .Run("--help")
                .Succeeded()
                .Output.Split('\n')
                .SkipWhile(line => line != "Commands:")
                .Skip(1)
                .TakeWhile(line => line.Length > 0)
                .Select(line => line.Trim().Split("  ")[0]),
        ];
}
