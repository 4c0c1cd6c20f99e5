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


def main(folder: Path) -> None:
    bars = adjusted_bars()
    indicators(bars).to_csv(folder / "ta-lib.csv", float_format="%.12g")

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
