namespace Wrapper.BlackBoxTests.Harness;

public static class Repository
{
    public static string Root { get; } = FindRoot(AppContext.BaseDirectory);

    public static string Dbwrap =>
        File.Exists(PathOf("artifacts/dbwrap"))
            ? PathOf("artifacts/dbwrap")
            : throw new InvalidOperationException("artifacts/dbwrap is missing. Run the tests with tests/run.");

    public static string PathOf(string relative) => Path.Join(Root, relative);

    private static string FindRoot(string folder) =>
        File.Exists(Path.Join(folder, "Wrapper.sln")) ? folder : FindRoot(Path.GetDirectoryName(folder)!);
}
