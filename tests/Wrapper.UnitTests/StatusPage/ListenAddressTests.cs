using Wrapper.Cli.StatusPage;

namespace Wrapper.UnitTests.StatusPage;

public class ListenAddressTests
{
    [Theory]
    [InlineData(":8080", "")]
    [InlineData("*:8080", "")]
    [InlineData("0.0.0.0:8080", "0.0.0.0")]
    [InlineData("[::]:8080", "::")]
    [InlineData("localhost:8080", "localhost")]
    public void The_usual_spellings_are_read(string text, string host) =>
        Assert.Equal(new ListenAddress(host, 8080), ListenAddress.Parse(text));

    [Theory]
    [InlineData("8080")]
    [InlineData("localhost")]
    [InlineData("localhost:")]
    [InlineData(":0")]
    [InlineData(":65536")]
    [InlineData(":-1")]
    [InlineData("::1:8080")]
    [InlineData("[]:8080")]
    [InlineData("[localhost]:8080")]
    [InlineData("http://localhost:8080")]
    [InlineData("a b:8080")]
    public void Anything_else_is_refused(string text) => Assert.Null(ListenAddress.Parse(text));
}
