"""Writes what TA-Lib and backtesting.py make of IBM in the bundled sample. The Rust tests compare against it."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import talib
from backtesting import Backtest, Strategy
from backtesting.lib import crossover

SAMPLE = Path(__file__).resolve().parents[3] / "std-adapter/data/stocks.csv.gz"
# Around the rows where the indicators begin, and then far on.
ROWS = [0, 12, 13, 14, 16, 17, 18, 19, 20, 32, 33, 34, 100, 1000, 3269]


def adjusted_bars() -> pd.DataFrame:
    bars = pd.read_csv(SAMPLE, index_col="Date", parse_dates=True)
    bars = bars[bars["Ticker"] == "IBM"]
    prices = bars[["Open", "High", "Low", "Close"]].mul(bars["Adj Close"] / bars["Close"], axis=0)
    return prices.assign(Volume=bars["Volume"].astype(float))


def indicators(bars: pd.DataFrame) -> pd.DataFrame:
    high, low, close, volume = (bars[name].to_numpy() for name in ["High", "Low", "Close", "Volume"])
    macd, signal, histogram = talib.MACD(close, 12, 26, 9)
    slow_k, slow_d = talib.STOCH(high, low, close, 14, 3, 0, 3, 0)
    # TA-Lib holds a line back until its companion begins, which `0 *` does here too.
    columns = {
        "mav(20)": talib.SMA(close, 20),
        "mav(volume, 14)": talib.SMA(volume, 14),
        "stdev(20)": talib.STDDEV(close, 20) * np.sqrt(20 / 19),
        "ret(13)": talib.ROC(close, 13),
        "highest(high, 20)": talib.MAX(high, 20),
        "lowest(low, 20)": talib.MIN(low, 20),
        "ema(20)": talib.EMA(close, 20),
        "ema(rsi(14), 5)": talib.EMA(talib.RSI(close, 14), 5),
        "rsi(14)": talib.RSI(close, 14),
        "atr(14)": talib.ATR(high, low, close, 14),
        "macd(12, 26) + 0 * macdsignal(12, 26, 9)": macd,
        "macdsignal(12, 26, 9)": signal,
        "macdhist(12, 26, 9)": histogram,
        "stochk(14, 1)": talib.STOCHF(high, low, close, 14, 1)[0],
        "stochk(14, 3) + 0 * stochd(14, 3, 3)": slow_k,
        "stochd(14, 3, 3)": slow_d,
    }
    return pd.DataFrame(columns).iloc[ROWS].T.rename_axis("indicator")


class CrossingAverages(Strategy):
    def init(self) -> None:
        self.short = self.I(talib.SMA, self.data.Close, 20)
        self.long = self.I(talib.SMA, self.data.Close, 100)

    def next(self) -> None:
        if self.position and crossover(self.long, self.short):
            self.position.close()
        elif not self.position and crossover(self.short, self.long):
            self.buy(size=0.95)


class BothWays(CrossingAverages):
    """Always in the market. A position costs half of the equity at the signal, which takes a look at the next open."""

    opens = np.empty(0)

    def next(self) -> None:
        for order, upper, lower in [(self.buy, self.short, self.long), (self.sell, self.long, self.short)]:
            if crossover(upper, lower):
                self.position.close()
                order(size=int(0.5 * self.equity / (self.opens[len(self.data)] * 1.002)))


class Stopped(Strategy):
    """Enters on each crossing of the close through its average, and leaves by its stops alone.

    backtesting.py wants the levels with the order, so this looks ahead at the open that they are measured from.
    """

    sign, loss, profit, trail, in_atr = 1, 0.0, 0.0, 0.0, False
    best, unit, opens = 0.0, 0.0, np.empty(0)

    def init(self) -> None:
        self.mean = self.I(talib.SMA, self.data.Close, 20)
        self.atr = self.I(talib.ATR, self.data.High, self.data.Low, self.data.Close, 14)

    def next(self) -> None:
        fires = crossover(self.data.Close, self.mean) if self.sign > 0 else crossover(self.mean, self.data.Close)
        if self.position and self.trail:
            self.best = max(self.best, self.sign * (self.data.High if self.sign > 0 else self.data.Low)[-1])
            self.trades[0].sl = self.level(abs(self.best), -self.trail)
        elif not self.position and fires and len(self.data) < len(self.opens):
            price, self.unit = self.opens[len(self.data)], self.atr[-1]
            self.best = self.sign * price
            order = (self.buy if self.sign > 0 else self.sell)(size=0.5)
            # `buy` would refuse levels that lie on the wrong side of today's close.
            target = self.level(price, self.profit) if self.profit else None
            order._replace(sl_price=self.level(price, -(self.loss or self.trail)), tp_price=target)

    def level(self, price: float, distance: float) -> float:
        return price + self.sign * distance * (self.unit if self.in_atr else price / 100)


STOPS: dict[str, dict[str, float]] = {
    "bracket": {"loss": 1, "profit": 1.5},
    "atr": {"loss": 2, "profit": 3, "in_atr": True},
    "trailing": {"trail": 4},
}
NAMES = {"EntryTime": "opened", "ExitTime": "closed", "EntryPrice": "entry_price", "ExitPrice": "exit_price"}


def stops_and_shorts(bars: pd.DataFrame) -> pd.DataFrame:
    def trades(bars: pd.DataFrame, strategy: type[Strategy], **settings: object) -> pd.DataFrame:
        found = Backtest(bars, strategy, cash=100_000, commission=0.002).run(**settings)["_trades"]
        return found[[*NAMES, "Size", "PnL"]].rename(columns={**NAMES, "Size": "shares", "PnL": "profit"})

    cases = {"both ways": trades(bars, BothWays, opens=bars["Open"].to_numpy())}
    # These years are wild enough for gaps, and for bars that touch both levels.
    early = bars.loc[:"2002-12-31"]
    for name, stops in STOPS.items():
        for side, sign in [("long", 1), ("short", -1)]:
            cases[f"{side} {name}"] = trades(early, Stopped, sign=sign, opens=early["Open"].to_numpy(), **stops)
    return pd.concat(cases, names=["case"]).droplevel(1)


def main(folder: Path) -> None:
    bars = adjusted_bars()
    indicators(bars).to_csv(folder / "ta-lib.csv", float_format="%.12g")

    stops_and_shorts(bars).to_csv(folder / "backtesting-stops.csv", float_format="%.12g")

    result = Backtest(bars, CrossingAverages, cash=100_000, commission=0.002).run()
    names = {
        "EntryTime": "bought",
        "ExitTime": "sold",
        "Size": "shares",
        "EntryPrice": "buy_price",
        "ExitPrice": "sell_price",
        "PnL": "profit",
    }
    trades = result["_trades"][list(names)].rename(columns=names)
    trades.to_csv(folder / "backtesting-trades.csv", index=False, float_format="%.12g")
    # frugalopt sells what is left on the last day, and backtesting.py keeps it.
    summary = {
        "equity_before_last_day": result["_equity_curve"]["Equity"].iloc[-2],
        "max_drawdown": -result["Max. Drawdown [%]"],
    }
    pd.DataFrame([summary]).to_csv(folder / "backtesting-summary.csv", index=False, float_format="%.12g")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
