"""The yardstick for polling: a FastAPI route that reads one PostgreSQL row and does nothing else."""

import sys

import uvicorn
from fastapi import FastAPI
from sqlalchemy import create_engine, text

if __name__ == "__main__":
    application = FastAPI()
    engine = create_engine(sys.argv[1].replace("://", "+psycopg://"), pool_size=10)

    @application.get("/{run_id}")
    def one_row(run_id: str) -> dict[str, str]:
        with engine.connect() as connection:
            return {"status": connection.scalar(text("SELECT status FROM runs WHERE id = :id"), {"id": run_id})}

    uvicorn.run(application, port=int(sys.argv[2]), log_level="error")
